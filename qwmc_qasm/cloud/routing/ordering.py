"""Brings gates on one pair of qubits together where they commute with all that parts them.

The pair then has to meet only once, and its gates merge with each other and with a swap.
"""

from collections.abc import Sequence

from qwmc_qasm.circuit.ir import Gate

_WINDOW = 60  # gates looked back over
# The basis in which a gate is diagonal on each of its qubits. Gates commute if these agree.
_BASES = {"cx": "zx", "cz": "zz", "cp": "zz", "x": "x", "rx": "x", "y": "y", "ry": "y", "h": "h"}
_BASES |= dict.fromkeys(("z", "s", "sdg", "t", "tdg", "rz", "p"), "z")


def gathered(gates: Sequence[Gate]) -> list[Gate]:
    return _moved_back(_moved_back(gates)[::-1])[::-1]


def _moved_back(gates: Sequence[Gate]) -> list[Gate]:
    placed: list[Gate] = []
    for gate in gates:
        placed.insert(_place_for(gate, placed) if gate.qubits[1:] else len(placed), gate)
    return placed


def _place_for(gate: Gate, placed: Sequence[Gate]) -> int:
    bases = dict(zip(gate.qubits, _BASES[gate.name], strict=True))
    place, blocked = len(placed), False
    for position in reversed(range(len(placed))[-_WINDOW:]):
        other = placed[position]
        shared = [x for x in zip(other.qubits, _BASES[other.name], strict=True) if x[0] in bases]
        if len(shared) == 2:
            return place
        blocked = blocked or any(bases[qubit] != basis for qubit, basis in shared)
        if shared and other.qubits[1:]:
            if blocked:
                break
            place = position
    return len(placed)
