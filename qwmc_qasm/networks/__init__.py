"""Discrete networks, and their encoding on qubits."""
