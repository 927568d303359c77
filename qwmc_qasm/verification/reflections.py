"""Does each oracle mark exactly the models, and each diffusion reflect about the prepared state?"""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple

from qwmc_qasm.circuit.ir import Gate, Role
from qwmc_qasm.logic.graph import Graph, input_literal
from qwmc_qasm.logic.problem import Problem
from qwmc_qasm.logic.witness import EXHAUSTIVE_INPUTS, Undecided, find_witness
from qwmc_qasm.simulation.anatomy import Anatomy, Reflection
from qwmc_qasm.simulation.dense import target_matrix
from qwmc_qasm.simulation.segments import Unreadable
from qwmc_qasm.verification.checks import Check

_SAMPLES = 32
_MAX_BRANCHES = 256
_SAMPLING_EFFORT = 500_000  # gates, over all states
_SLACK = 1e-9


class _Claim(NamedTuple):
    """Where the centre must negate the state, relative to the same state with its control at 0."""

    graph: Graph
    negated: int
    names: Sequence[str]

    def example(self, values: Sequence[bool]) -> dict[str, bool]:
        return dict(zip(self.names, values, strict=True))


def check_reflection(anatomy: Anatomy, reflection: Reflection, problem: Problem) -> Check:
    graph = Graph(len(problem.variables))
    if reflection.role is Role.ORACLE:
        (negated,) = graph.insert(problem.formula)
        promise = "marks exactly the models"
    else:
        negated = graph.any_of(map(input_literal, range(graph.inputs)))
        promise = "reflects about the prepared state"
    claim = _Claim(graph, negated, [variable.name for variable in problem.variables])
    centre = anatomy.centre(reflection)
    if centre is None:
        detail = "it does not undo the preparation first and redo it last"
        return Check(reflection.name, "failed", detail)
    try:
        for fault, where in _faults(anatomy, reflection, claim):
            if (witness := find_witness(graph, where)) is not None:
                return Check(reflection.name, "failed", fault, claim.example(witness))
    except (Unreadable, Undecided) as obstacle:
        return _state_by_state(
            anatomy, reflection, centre, claim, str(obstacle) or "the solver gave up"
        )
    how = "on every state" if graph.inputs <= EXHAUSTIVE_INPUTS else "by a SAT miter"
    return Check(
        reflection.name, "proved", f"{promise}, with clean ancillas and no stray phase ({how})"
    )


def _faults(anatomy: Anatomy, reflection: Reflection, claim: _Claim) -> Iterator[tuple[str, int]]:
    graph = claim.graph
    off, on = anatomy.actions(reflection, graph)
    yield "a qubit does not end as it began", graph.any_of((off.disturbed, on.disturbed))
    yield "a stray phase is left", graph.any_of((off.stray_phase, on.stray_phase))
    # One sign for all states is unobservable; a sign between the control's two values is not.
    error = graph.parity((on.sign, claim.negated))
    (overall,) = graph.at_zero(off.sign if reflection.controlled else error)
    if reflection.controlled:
        yield "it acts while its control is 0", off.sign ^ overall
    relative = "" if reflection.controlled else ", relative to the state with all variables false"
    yield f"the sign is wrong{relative}", error ^ overall


def _state_by_state(
    anatomy: Anatomy, reflection: Reflection, centre: Sequence[Gate], claim: _Claim, obstacle: str
) -> Check:
    """Follows single basis states through the gates, superpositions and all."""
    graph = claim.graph
    exhaustive = (len(centre) + 1) << graph.inputs <= _SAMPLING_EFFORT
    states = (
        list(product((False, True), repeat=graph.inputs))
        if exhaustive
        else _some_states(claim, len(centre))
    )
    expected = graph.freeze(claim.negated)
    reference = None
    for values in states:
        for control in (0, 1) if reflection.controlled else (None,):
            start = sum(v << qubit for v, qubit in zip(values, anatomy.variables, strict=True))
            amplitude = _returning_amplitude(centre, start | (control or 0))
            if amplitude is None:
                return Check(reflection.name, "not checked", obstacle)
            if control != 0 and expected.evaluate(values)[0]:
                amplitude = -amplitude
            reference = amplitude if reference is None else reference
            if abs(abs(amplitude) - 1) > _SLACK or abs(amplitude - reference) > _SLACK:
                changed = abs(abs(amplitude) - 1) > _SLACK
                fault = "a qubit does not end as it began" if changed else "the phase is wrong"
                return Check(reflection.name, "failed", fault, claim.example(values))
    if exhaustive:
        return Check(reflection.name, "proved", "right on every state, simulated one at a time")
    detail = f"right on {len(states)} states; no proof, as {obstacle}"
    return Check(reflection.name, "sampled", detail)


def _some_states(claim: _Claim, gates: int) -> list[tuple[bool, ...]]:
    """Random states are seldom models, so one of those is added where it can be found."""
    inputs, generator = claim.graph.inputs, random.Random(0)
    states = [(False,) * inputs]
    with suppress(Undecided):
        if (model := find_witness(claim.graph, claim.negated)) is not None:
            states.append(tuple(model))
    count = min(_SAMPLES, _SAMPLING_EFFORT // (gates + 1))
    return states + [tuple(generator.random() < 0.5 for _ in range(inputs)) for _ in range(count)]


def _returning_amplitude(gates: Sequence[Gate], start: int) -> complex | None:
    """None if the state branches too widely to follow."""
    state = {start: 1 + 0j}
    for gate in gates:
        matrix = target_matrix(gate).tolist()
        *controls, target = gate.qubits
        following: dict[int, complex] = defaultdict(complex)
        for basis, amplitude in state.items():
            if controls and not basis >> controls[0] & 1:
                following[basis] += amplitude
                continue
            for value, row in enumerate(matrix):
                image = basis & ~(1 << target) | value << target
                following[image] += row[basis >> target & 1] * amplitude
        state = {
            basis: amplitude for basis, amplitude in following.items() if abs(amplitude) > 1e-13
        }
        if len(state) > _MAX_BRANCHES:
            return None
    return state.get(start, 0j)
