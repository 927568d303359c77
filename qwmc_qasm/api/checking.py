"""The classical count of a model, and the proof of a program."""

from typing import Unpack

from qwmc_qasm.api.arguments import require
from qwmc_qasm.api.emitting import emit
from qwmc_qasm.compiler.options import CompileOptions, refuse_for_program
from qwmc_qasm.compiler.program import Program
from qwmc_qasm.decoding.results import Count
from qwmc_qasm.errors import InputError
from qwmc_qasm.logic.problem import Problem
from qwmc_qasm.magnitudes import WIDE
from qwmc_qasm.progress import report
from qwmc_qasm.readers.model import Model
from qwmc_qasm.verification.verdict import Verification, verdict_on

DEFAULT_TIME_LIMIT = 60.0


def exact(model: Model, *, time_limit: float | None = DEFAULT_TIME_LIMIT) -> Count:
    """Count with a model counter, or by variable elimination for a network. No circuit is built."""
    from qwmc_qasm.counting.elimination import exact_probability
    from qwmc_qasm.counting.exact import exact_count

    require(model, Model)
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"--time-limit must be a number of seconds above 0, not {time_limit}")
    report("Counting")
    content = model._content
    if isinstance(content, Problem):
        return Count(exact_count(content, seconds=time_limit), False)
    query = content.asked()
    joint, evidence = exact_probability(content.network, query, seconds=time_limit)
    return Count(
        WIDE.divide(joint, evidence) if query.conditional else joint, model._is_probability
    )


def verify(
    model: Model, program: Program | None = None, **options: Unpack[CompileOptions]
) -> Verification:
    """Check a program, or else the one that these options give, as read back from its text."""
    require(model, Model)
    if program is None:
        program = emit(model, **options)
    else:
        require(program, Program)
        refuse_for_program(options)
    return verdict_on(model, program)
