"""Classical counts, for reference."""
