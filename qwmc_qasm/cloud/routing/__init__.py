"""From a circuit to a device's own qubits and gates, with pytket."""
