"""Given sound reflections, do the powers, the transform and the measurements give the right law?"""

import math
from collections.abc import Sequence

import numpy as np

from qwmc_qasm.circuit.ir import Role
from qwmc_qasm.estimation.distribution import outcome_probabilities
from qwmc_qasm.logic.graph import Formula, Graph
from qwmc_qasm.logic.witness import Undecided, find_witness
from qwmc_qasm.methods.interface import Header
from qwmc_qasm.methods.phase import Phase
from qwmc_qasm.simulation.anatomy import Anatomy, Applied
from qwmc_qasm.simulation.plane import Effect, Effects, run_in_plane
from qwmc_qasm.simulation.segments import Unreadable
from qwmc_qasm.verification.checks import Check
from qwmc_qasm.verification.paths import Paths, Summary, summary

_PART = "wiring"
_PROVED = Check(_PART, "proved", "the outcomes follow the closed form, whatever the weights")
_PROOF_AMPLITUDES = 1 << 21  # angles times register values
_MAX_SAMPLED_BITS = 20
_SAMPLED_ANGLES = (0.2137, 0.7411, 1.3093)
_SLACK = 1e-9


def check_wiring(anatomy: Anatomy, header: Header, formula: Formula) -> Check:
    """By a sum over paths, or else by running the register, which also shows what goes wrong."""
    known: dict[int, Summary] = {}
    walks = [summary(stage.walk, known) for stage in anatomy.stages if isinstance(stage, Applied)]
    calls, bits = sum(walk.oracles for walk in walks), header.precision_bits
    obstacle = _obstacle(anatomy, header, None)
    if obstacle is None and calls == header.oracle_calls:
        return _PROVED
    angles = _only_angle(formula)
    if angles is not None:
        obstacle = _obstacle(anatomy, header, angles[0])
        method = header.method
        calls = method.oracle_calls(bits) if isinstance(method, Phase) else header.oracle_calls
    if calls != header.oracle_calls:
        detail = f"it calls the oracle {calls} times, where its record says {header.oracle_calls}"
        return Check(_PART, "failed", detail)
    if obstacle is None:
        return _PROVED
    # Both laws are polynomials in cos(2 theta), so agreeing at enough angles they agree at all.
    needed = 2 * max(sum(walk.diffusions for walk in walks), calls) + 2
    if angles is None and needed << bits <= _PROOF_AMPLITUDES:
        angles = [math.pi / 4 * (2 * index + 1) / needed for index in range(needed)]
    if angles is not None and len(angles) << bits <= _PROOF_AMPLITUDES:
        return _compared(anatomy, header, angles) or _PROVED
    if bits > _MAX_SAMPLED_BITS:
        return Check(_PART, "not checked", f"{obstacle}, and the register is too large to run")
    sampled = Check(_PART, "sampled", f"right at the angles tried; no proof, as {obstacle}")
    return _compared(anatomy, header, angles or _SAMPLED_ANGLES) or sampled


def _obstacle(anatomy: Anatomy, header: Header, only_angle: float | None) -> str | None:
    try:
        paths = Paths(anatomy)
        if header.method.measures_variables:
            paths.require_steps(header.oracle_calls if only_angle is None else None)
        else:
            paths.require_estimation(header.precision_bits, header.window, only_angle)
    except Unreadable as obstacle:
        return str(obstacle)
    return None


def _only_angle(formula: Formula) -> list[float] | None:
    """A constant formula needs no oracle, and has just one angle to be right at."""
    graph = Graph(formula.inputs)
    (root,) = graph.insert(formula)
    try:
        if find_witness(graph, root) is None:
            return [0.0]
        return [math.pi / 2] if find_witness(graph, root ^ 1) is None else None
    except Undecided:
        return None


def _compared(anatomy: Anatomy, header: Header, angles: Sequence[float]) -> Check | None:
    try:
        outcome = run_in_plane(anatomy, _sound_effects(anatomy), angles)
    except Unreadable as obstacle:
        return Check(_PART, "not checked", str(obstacle))
    theta = np.array(angles)
    if header.method.measures_variables:
        if outcome.variable_bits != {index: index for index in range(header.bits)}:
            return Check(_PART, "failed", "bit i is not measured from variable i")
        found = outcome.marked[:, None]
        expected = np.sin((2 * header.oracle_calls + 1) * theta[:, None]) ** 2
    else:
        found, bits = outcome.register, header.precision_bits
        if found.shape[1] != 1 << bits:
            return Check(_PART, "failed", "the phase register is not measured")
        expected = np.array([outcome_probabilities(angle, bits, header.window) for angle in angles])
    errors = np.abs(found - expected)
    row, value = np.unravel_index(errors.argmax(), errors.shape)
    if errors[row, value] <= _SLACK:
        return None
    event = "a model" if header.method.measures_variables else f"y = {value}"
    return Check(
        _PART,
        "failed",
        f"if the models held {math.sin(angles[row]) ** 2:.6g} of the weight, {event} would have "
        f"probability {found[row, value]:.9g}, not {expected[row, value]:.9g}",
    )


def _sound_effects(anatomy: Anatomy) -> Effects:
    """What the other checks require of each reflection."""
    effects = {}
    for part in anatomy.reflections:
        on = Effect(flips=True, negates=part.role is Role.DIFFUSION)
        effects[part] = (Effect(False, False) if part.controlled else on, on)
    return effects
