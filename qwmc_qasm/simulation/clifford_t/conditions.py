"""Runs of gates that one measured bit governs, each read as a single rotation."""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from qwmc_qasm.circuit.ir import Gate, IfBit, Operation
from qwmc_qasm.synthesis.clifford_t.bloch import AXES, INVERSES, value_of

Matrix = tuple[tuple[float, ...], ...]  # row i is where axis i of the Bloch sphere goes


class Turn(NamedTuple):
    bit: int
    qubit: int
    matrix: Matrix

    def as_rotations(self) -> list[IfBit]:
        """By its Euler angles."""
        (_, _, xz), (yx, yy, yz), (zx, zy, zz) = self.matrix
        if zx or zy:
            first, last = math.atan2(yz, -xz), math.atan2(zy, zx)
        else:
            first, last = 0.0, math.atan2(-yx, yy)
        angles = [("rz", first), ("ry", math.atan2(math.hypot(zx, zy), zz)), ("rz", last)]
        return [IfBit(self.bit, Gate(name, (self.qubit,), x)) for name, x in angles if x]


def with_turns(body: Iterable[Operation]) -> Iterator[Operation | Turn]:
    def governed(op: Operation) -> tuple[int, int] | None:
        is_word = isinstance(op, IfBit) and op.gate.name in INVERSES
        return (op.bit, op.gate.qubits[0]) if is_word and isinstance(op, IfBit) else None

    for key, run in groupby(body, key=governed):
        if key is None:
            yield from run
        else:
            yield Turn(*key, matrix_of(tuple(op.gate.name for op in run if isinstance(op, IfBit))))


@lru_cache(maxsize=256)
def matrix_of(word: tuple[str, ...]) -> Matrix:
    images = [axis.after_all(word) for axis in AXES]
    return tuple(tuple(float(value_of(x, v.level)) for x in (v.x, v.y, v.z)) for v in images)
