"""The weighted state in Clifford and T gates, right in its magnitudes only.

The oracle is diagonal and the diffusion undoes these same gates, so phases do not matter, and the
circuit counts slightly different weights exactly. Every state's probability is within the relative
error of its true one, so any count is too, however small.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from qwmc_qasm.circuit.ir import Gate, Unitary
from qwmc_qasm.errors import InputError
from qwmc_qasm.logic.problem import Variable, Weight
from qwmc_qasm.synthesis.clifford_t import tables
from qwmc_qasm.synthesis.clifford_t.budget import cheapest_words, tolerance_for
from qwmc_qasm.synthesis.clifford_t.heights import log2
from qwmc_qasm.synthesis.layout import Layout

_SMALLEST_PROBABILITY = Fraction(1, 10**300)
_ROUNDING_MARGIN = 1 - 1e-9
_EXACT = {Fraction(0): "z", Fraction(1, 2): "h", Fraction(1): "x"}


class Approximation:
    def __init__(self, variables: Sequence[Variable], layout: Layout, error: float) -> None:
        self._layout = layout
        self._plain: dict[int, Fraction] = {}
        self._tables: dict[int, tables.Leaves] = {}
        for qubit, (name, weight) in zip(layout.variables, variables, strict=True):
            parents, rows = ((), [weight.probability]) if isinstance(weight, Weight) else weight
            leaves = tables.leaves_of(rows, [layout.variables[parent] for parent in parents])
            if any(0 < min(x, 1 - x) < _SMALLEST_PROBABILITY for x in leaves):
                raise InputError(
                    f"{name} has a probability within 1e-300 of 0 or 1, which is too fine for "
                    "--target clifford+t",
                    hint="round it to 0 or 1",
                )
            if any(path for paths in leaves.values() for path in paths):
                self._tables[qubit] = leaves
            else:
                self._plain[qubit] = next(iter(leaves), Fraction(0))
        self._inexact = {q: x for q, x in self._plain.items() if x not in _EXACT}
        # Only one row of a table counts for a state, but each has two words that error shortens.
        self._words = {
            qubit: 2 * len(leaves.keys() - _EXACT.keys()) for qubit, leaves in self._tables.items()
        }
        words = len(self._inexact) + sum(self._words.values())
        self._share = _ROUNDING_MARGIN * math.log1p(error) / max(words, 1)

    @property
    def ancillas(self) -> int:
        paths = (
            path for each in self._tables.values() for paths in each.values() for path in paths
        )
        return max(map(len, paths), default=1) - 1

    @property
    def estimated_t(self) -> int:
        plain = sum(-log2(tolerance_for(x, self._share)) for x in self._inexact.values())
        each = (tables.estimated_t(x, self._table_share(q)) for q, x in self._tables.items())
        return round(plain + sum(each))

    def ops(self) -> list[Unitary]:
        found = cheapest_words(list(self._inexact.values()), self._share * len(self._inexact))
        words = dict(zip(self._inexact, found, strict=True))
        ops: list[Unitary] = []
        for qubit in self._layout.variables:
            if qubit in words:
                ops += words[qubit].on(qubit)
            elif qubit in self._plain:
                ops.append(Gate(_EXACT[self._plain[qubit]], (qubit,)))
            else:
                first, share = self._layout.first_ancilla, self._table_share(qubit)
                ops += tables.table_ops(self._tables[qubit], qubit, first, share)
        return ops

    def _table_share(self, qubit: int) -> float:
        return self._share * max(self._words[qubit], 1)
