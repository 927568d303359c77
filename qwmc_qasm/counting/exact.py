"""The classical count, for reference. It shares nothing with the simplifier's reasoning."""

from collections.abc import Mapping
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction

from qwmc_qasm.counting.branching import search_share
from qwmc_qasm.counting.ganak import Share, ganak_share
from qwmc_qasm.errors import InputError, RunError
from qwmc_qasm.logic.cnf import Cnf, to_cnf
from qwmc_qasm.logic.problem import Problem, Weight
from qwmc_qasm.magnitudes import to_decimal

_QUICK_EFFORT = 30_000  # about what starting a process costs
_QUICK_CLAUSES = 2_000
_LONGEST_INTEGER_BITS = 13_000
_DOUBLE = Context(prec=15, Emin=MIN_EMIN, Emax=MAX_EMAX)


def exact_count(problem: Problem, *, seconds: float | None = 60.0) -> Decimal:
    """The weighted model count, within a time limit (None for no limit).

    A whole number comes with all its digits and any other with 40, except that a weighted count
    from Ganak has 15.
    """
    if seconds is not None and not seconds > 0:
        raise InputError("the time limit must be above 0", hint="give a number of seconds")
    if not problem.scale:
        return Decimal(0)
    cnf, chances = _encode(problem)
    small = len(cnf.clauses) <= _QUICK_CLAUSES
    quick = search_share(cnf.clauses, chances, _QUICK_EFFORT) if small else None
    share = _share_in_child(cnf, chances, seconds) if quick is None else Share(quick)
    count = share.value * problem.scale
    if share.rounded:
        return to_decimal(count).normalize(_DOUBLE)
    if count.denominator == 1 and count.numerator.bit_length() <= _LONGEST_INTEGER_BITS:
        return Decimal(count.numerator)
    return to_decimal(count)


def _encode(problem: Problem) -> tuple[Cnf, dict[int, Fraction]]:
    """Clauses, and the chance of each counted variable that they leave open to chance."""
    cnf = to_cnf(problem.formula)
    used = {abs(literal) for clause in cnf.clauses for literal in clause}
    chances = {}
    for number, (name, weight) in enumerate(problem.variables, 1):
        if not isinstance(weight, Weight):
            raise TypeError(f"{name} has a conditional in place of a weight")
        if number in used and number - 1 not in problem.hidden:
            if weight.positive and weight.negative:
                chances[number] = weight.probability
            else:
                cnf.clauses.append([number if weight.positive else -number])
    return cnf, chances


def _share_in_child(cnf: Cnf, chances: Mapping[int, Fraction], seconds: float | None) -> Share:
    from importlib.util import find_spec

    from qwmc_qasm.counting.child import call_in_child

    has_ganak = find_spec("pyganak") is not None
    try:
        return call_in_child(ganak_share if has_ganak else _searched, (cnf, chances), seconds)
    except TimeoutError:
        hint = "raise --time-limit" + ("" if has_ganak else ", or install the much faster pyganak")
        message = f"the exact count was not found within the time limit of {seconds:g} s"
        raise RunError(message, hint=hint) from None


def _searched(cnf: Cnf, chances: Mapping[int, Fraction]) -> Share:
    value = search_share(cnf.clauses, chances)
    assert value is not None  # there is no limit on its effort
    return Share(value)
