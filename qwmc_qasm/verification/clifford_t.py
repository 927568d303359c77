"""Is a Clifford+T program within its stated error of an exact one, which the other checks prove?"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from qwmc_qasm.circuit import ir
from qwmc_qasm.circuit.ir import Circuit, Gate, IfBit, Measure, Operation
from qwmc_qasm.logic.problem import Conditional, Variable, Weight
from qwmc_qasm.qasm.listing import Listing
from qwmc_qasm.simulation.clifford_t.ands import Unsound
from qwmc_qasm.simulation.clifford_t.chances import Chances
from qwmc_qasm.simulation.clifford_t.conditions import Matrix, Turn, matrix_of, with_turns
from qwmc_qasm.simulation.clifford_t.twin import twin_and_chances
from qwmc_qasm.simulation.segments import Unreadable
from qwmc_qasm.synthesis import register
from qwmc_qasm.synthesis.accuracy import register_error
from qwmc_qasm.verification.checks import Check


def check_clifford_t(
    listing: Listing, variables: Sequence[Variable]
) -> tuple[list[Check], Circuit | None]:
    """The checks and, unless one failed, the exact circuit whose reflections and wiring remain."""
    error = listing.header.synthesis_error
    assert error is not None
    checks = [_gate_set(listing.circuit)]
    try:
        twin, chances = twin_and_chances(listing.circuit)
    except Unreadable as obstacle:
        fault = isinstance(obstacle, Unsound)
        return [
            *checks,
            Check("circuit", "failed" if fault else "not checked", str(obstacle)),
        ], None
    checks.append(_preparation(chances, variables, twin.phase_qubits, error))
    if not listing.header.method.measures_variables:
        twin, check = _with_exact_transform(twin, register_error(error))
        checks.append(check)
    return checks, twin if all(check.status == "proved" for check in checks) else None


def _gate_set(circuit: Circuit) -> Check:
    ops = [*circuit.body, *(op for block in ir.blocks_of(circuit.body) for op in block.body)]
    for op in ops:
        gate = op.gate if isinstance(op, IfBit) else op
        if isinstance(gate, Gate) and gate.angle is not None:
            return Check("gates", "failed", f"{gate.name} is no Clifford or T gate")
    return Check("gates", "proved", "only Clifford gates, T, measurement, reset and conditions")


def _preparation(
    tables: Sequence[Chances], variables: Sequence[Variable], first_qubit: int, error: float
) -> Check:
    """A state's probability has one factor from each table, so the extremes multiply."""
    rise = fall = 0.0
    for target, controls, rows in tables:
        name, weight = variables[target - first_qubit]
        true = Conditional((), (weight.probability,)) if isinstance(weight, Weight) else weight
        if not all(qubit - first_qubit in true.parents for qubit in controls):
            return Check(
                "preparation", "failed", f"{name} depends on a variable that it should not"
            )
        places = [true.parents.index(qubit - first_qubit) for qubit in controls]
        changes = [0.0]
        for row, wanted in enumerate(true.rows):
            found = rows[sum((row >> place & 1) << i for i, place in enumerate(places))]
            if wanted is None or found == wanted:
                continue
            if abs(found - wanted) > Fraction(error) * min(wanted, 1 - wanted):
                detail = (
                    f"{name} is true with probability {float(found):.12g}, not {float(wanted):.12g}"
                )
                given = {variables[x].name: bool(row >> i & 1) for i, x in enumerate(true.parents)}
                return Check("preparation", "failed", detail, given | {name: True})
            changes += [math.log1p((found - wanted) / side) for side in (wanted, wanted - 1)]
        rise, fall = rise + max(changes), fall + min(changes)
    worst = max(math.expm1(rise), -math.expm1(fall))
    detail = f"a state's weight is off by a relative {worst:.3g} at most; the bound is {error:.3g}"
    return Check("preparation", "proved" if worst <= error else "failed", detail)


def _with_exact_transform(circuit: Circuit, bound: float) -> tuple[Circuit, Check]:
    """Puts the transform's true rotations before each read-out, and adds up the differences."""
    body: list[Operation] = []
    turns: list[Turn] = []
    distance = 0.0
    ops = list(with_turns(circuit.body))
    for op, following in zip(ops, [*ops[1:], None], strict=True):
        if isinstance(op, Turn):
            turns.append(op)
            continue
        if isinstance(following, Measure) and op == Gate("h", (following.qubit,)):
            qubit, bit = following
            for earlier in range(bit):
                is_next = turns and turns[0][:2] == (earlier, qubit)
                matrix = turns.pop(0).matrix if is_next else matrix_of(())
                distance += _distance(matrix, register.correction_angle(bit - earlier))
            body += register.corrections(qubit, bit)
        if turns:
            break
        body.append(op)
    if turns:
        return circuit, Check("transform", "failed", "a conditional gate is out of place")
    ending = register.measured_inverse_fourier(circuit.bits)
    if body[-len(ending) :] == ending:  # measuring later changes nothing
        body[-len(ending) :] = register.coherent_read_out(circuit.bits)
    detail = f"its rotations move the state by {distance:.3g} at most; the bound is {bound:.3g}"
    check = Check("transform", "proved" if distance <= bound else "failed", detail)
    return replace(circuit, body=tuple(body)), check


def _distance(matrix: Matrix, angle: float) -> float:
    """From p(angle), in operator norm and up to a global phase."""
    cos, sin = math.cos(angle), math.sin(angle)
    frobenius = math.dist([x for row in matrix for x in row], [cos, sin, 0, -sin, cos, 0, 0, 0, 1])
    return 2 * math.sin(math.asin(min(frobenius / math.sqrt(8), 1)) / 2)
