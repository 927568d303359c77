"""The cheapest form found of a formula."""

import random
from collections.abc import Sequence
from functools import lru_cache

from qwmc_qasm.logic.graph import Formula
from qwmc_qasm.synthesis.gadgets import FEW_CX, Toolkit
from qwmc_qasm.synthesis.oracle.factoring import factor, flatten
from qwmc_qasm.synthesis.oracle.grouping import Cube, Groups, annealed_groups
from qwmc_qasm.synthesis.oracle.netlist import map_formula
from qwmc_qasm.synthesis.oracle.resubstitution import EFFORT, MAX_OPERANDS, Resubstitution

_ROUNDS = 6
_MOVES_PER_CUBE = 150
_EFFORT_PER_MOVE = 6


@lru_cache(maxsize=16)  # each stage of a run, and each width that is tried, asks again
def minimise(formula: Formula, toolkit: Toolkit = FEW_CX) -> Formula:
    """An equivalent formula. Only equivalences are ever proved; no model is counted."""
    if sum(len(gate.operands) for gate in formula.gates) > MAX_OPERANDS or len(formula.gates) < 2:
        return factor(formula)
    generator = random.Random(0)
    search = Resubstitution(formula.inputs, generator, toolkit.prices)

    def group(cubes: Sequence[Cube]) -> Groups:
        moves = _MOVES_PER_CUBE * len(cubes)
        search.effort -= _EFFORT_PER_MOVE * moves
        return annealed_groups(cubes, moves, generator, toolkit.prices)

    found = [flatten(formula)]
    while len(found) <= _ROUNDS and search.effort > EFFORT // 2:  # room for another round
        factored = factor(search.improve(found[0], drop_only=True), group)
        found.append(flatten(search.improve(flatten(search.improve(factored)))))
        if found[-1] in found[1:-1]:  # chance makes no difference to this formula
            break
    return min(reversed(found), key=lambda each: _mapped_price(each, toolkit))


def _mapped_price(formula: Formula, toolkit: Toolkit) -> int:
    netlist = map_formula(formula, toolkit)
    computing = sum(map(netlist.price, netlist.cells.values()))
    if toolkit.counts_t:
        return computing
    return 2 * computing + sum((0, 0, 1, 6)[len(product)] for product in netlist.products)
