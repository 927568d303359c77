"""Weights and rotations in Clifford and T gates."""
