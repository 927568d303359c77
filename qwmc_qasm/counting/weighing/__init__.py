"""The chance that a formula holds, and draws of its models, where variables depend on others."""
