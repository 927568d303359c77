"""Two qubits that are prepared together: their state vector, in exact arithmetic."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from qwmc_qasm.circuit.ir import Gate
from qwmc_qasm.simulation.segments import Unreadable
from qwmc_qasm.synthesis.clifford_t.bloch import value_of
from qwmc_qasm.synthesis.clifford_t.cyclotomic import ONE, added, squared_magnitude, turned

_EIGHTHS = {"t": 1, "s": 2, "z": 4, "cz": 4, "sdg": 6, "tdg": 7}


def pair_probabilities(gates: Iterable[Gate], qubits: Sequence[int]) -> list[Fraction]:
    """From |00>. Bit i of an index is the value of `qubits[i]`."""
    state, level = [ONE, *[(0, 0, 0, 0)] * 3], 0
    for name, operands, _ in gates:
        if name not in (*_EIGHTHS, "h", "x", "cx") or not set(operands) <= set(qubits):
            raise Unreadable(f"the preparation of two variables holds an unexpected {name} gate")
        *controls, target = (1 << qubits.index(qubit) for qubit in operands)
        level += 2 * (name == "h")
        for one in (x for x in range(4) if x & target and all(x & bit for bit in controls)):
            low, high = state[one ^ target], state[one]
            if name == "h":
                low, high = added(low, high), added(low, high, -1)
            elif name in _EIGHTHS:
                high = turned(high, _EIGHTHS[name])
            else:
                low, high = high, low
            state[one ^ target], state[one] = low, high
    return [value_of(squared_magnitude(amplitude), level) for amplitude in state]
