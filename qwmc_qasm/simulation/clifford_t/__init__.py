"""Reads a Clifford+T circuit, from its gates, as a circuit that measures no ancilla."""

from qwmc_qasm.simulation.clifford_t.twin import unitary_twin

__all__ = ["unitary_twin"]
