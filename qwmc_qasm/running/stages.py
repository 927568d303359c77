"""An estimate from one run, or from stages that each depend on the one before."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial

from qwmc_qasm.backends.local import Local
from qwmc_qasm.compiler.compiler import Compiler
from qwmc_qasm.compiler.options import CompileOptions, Options, require_between
from qwmc_qasm.compiler.program import Program
from qwmc_qasm.decoding.estimates import combined
from qwmc_qasm.decoding.measured import Measured
from qwmc_qasm.decoding.results import Estimate
from qwmc_qasm.errors import InputError
from qwmc_qasm.estimation.noise import NO_SIGNAL, ErrorBound
from qwmc_qasm.estimation.planning import PhasePlan, plan_phase, shots_under
from qwmc_qasm.estimation.relative import estimate_relative
from qwmc_qasm.estimation.windows import Window
from qwmc_qasm.methods.interface import Counts, Header, Part
from qwmc_qasm.methods.phase import Phase
from qwmc_qasm.qasm.listing import Listing
from qwmc_qasm.readers.model import Model, Question
from qwmc_qasm.running.runner import Runner
from qwmc_qasm.simulation.plane import MAX_REGISTER_BITS

DEFAULT_MAX_CALLS = 10_000_000
_FALLBACK_ERROR = 0.01


def is_staged(subject: Model | Program, options: CompileOptions, relative: float | None) -> bool:
    """Does each program depend on the result of the one before?"""
    if relative is not None or isinstance(subject, Program):
        return relative is not None
    conditional = isinstance(subject._content, Question) and subject._content.query.conditional
    has_register = "-t" in Options(**options).chosen_method.flags
    adaptive = has_register and options.get("precision_bits") is None
    return conditional and adaptive and bool(options.get("error"))


def estimate_on(
    runner: Runner,
    subject: Model | Program,
    options: CompileOptions,
    shots: int | None = None,
    relative_error: float | None = None,
    max_calls: int | None = None,
) -> Estimate:
    require_between("--max-calls", max_calls, 1, 10**100)
    staged = is_staged(subject, options, relative_error)
    if isinstance(subject, Program):
        if staged:
            raise _not_for_stages()
        return _at_once(runner, subject, options, shots, max_calls)
    settings, notes = Options(**options), []
    compiler = runner.compiler(
        subject, _for_stages(settings, relative_error) if staged else settings
    )
    if not staged and not shots and _is_beyond_the_simulator(runner, compiler):
        staged, relative_error = True, _FALLBACK_ERROR
        notes.append(
            f"The default precision is more than the {MAX_REGISTER_BITS} bits that the simulator "
            f"holds, so this ran in stages, to a relative error of {_FALLBACK_ERROR:.0%}."
        )
    if staged:
        estimate = _in_stages(runner, compiler, settings, shots, relative_error, max_calls)
    else:
        estimate = _at_once(runner, compiler, options, shots, max_calls)
    if estimate.fits and not estimate.resolved and not settings.guide:
        notes.append("--guide may raise the amplitude by orders of magnitude, and so resolve it.")
    return replace(estimate, notes=(*estimate.notes, *notes))


def _for_stages(settings: Options, relative_error: float | None) -> Options:
    synthesis_error = settings.synthesis_error_within(relative_error or settings.error)
    return replace(settings, error=None, synthesis_error=synthesis_error)


def _is_beyond_the_simulator(runner: Runner, compiler: Compiler) -> bool:
    """Only where the user named no precision."""
    options = compiler.options
    if not isinstance(runner.backend, Local) or options.error or options.precision_bits:
        return False
    return any(
        x.precision_bits > MAX_REGISTER_BITS for plan in compiler.plans.values() for x in plan
    )


def _at_once(
    runner: Runner,
    subject: Compiler | Program,
    options: CompileOptions,
    shots: int | None,
    max_calls: int | None,
) -> Estimate:
    if max_calls is not None:
        raise InputError("--max-calls caps a staged run", hint="add --relative-error")
    listings, shots = runner.prepare(subject, options, shots)
    return runner.qualified(runner.estimate(listings, shots))


def _not_for_stages() -> InputError:
    message = "--relative-error compiles phase estimation afresh at each stage"
    return InputError(message, hint="give it a formula, and --method phase or iterative")


def _in_stages(
    runner: Runner,
    compiler: Compiler,
    settings: Options,
    shots: int | None,
    relative_error: float | None,
    max_calls: int | None,
) -> Estimate:
    if not isinstance(settings.chosen_method, Phase):
        raise _not_for_stages()
    if shots or settings.precision_bits or (relative_error is not None and settings.error):
        message = "a staged run plans its own precision and shots"
        raise InputError(message, hint="leave out -t and --shots, and ask for only one error")
    stages = Stages(runner, compiler)
    cap = max_calls or DEFAULT_MAX_CALLS
    if relative_error is None:
        parts = stages.conditional_within(settings.error or 0, cap)
    else:
        parts = stages.all_relative(relative_error, cap)
    unmeasured = compiler.header("joint") if len(parts) < len(compiler.parts) else None
    return runner.qualified(combined(parts, runner.backend.name, unmeasured))


class Stages:
    def __init__(self, runner: Runner, compiler: Compiler) -> None:
        method = compiler.options.chosen_method
        assert isinstance(method, Phase)
        self._runner, self._compiler, self._method = runner, compiler, method
        self._built: dict[tuple[Part, int, Window], Listing] = {}

    def relative(self, part: Part, error: float, max_calls: int) -> Measured:
        header, confidence = self._compiler.header(part), self._compiler.part_confidence
        # Approximate gates widen the interval, so the shots must leave room for them.
        error = max(error - 2 * (header.synthesis_error or 0), error / 2)
        runs: list[tuple[Header, Counts]] = []
        amplitude = estimate_relative(
            self._recorder(part, runs),
            error,
            confidence,
            max_calls,
            flat_only=self._method.is_flat(header),
            errors_of=partial(self._errors, part),
        )
        return Measured(tuple(runs), amplitude)

    def all_relative(self, error: float, max_calls: int) -> list[Measured]:
        if not 0 < error < 1:
            raise InputError(f"--relative-error must lie between 0 and 1, not {error}")
        # Two counts within r of their estimates give a ratio within 2r / (1 - r).
        each = error if len(self._compiler.parts) == 1 else error / (2 + error)
        share = max(max_calls // len(self._compiler.parts), 1)
        return [self.relative(part, each, share) for part in self._compiler.parts]

    def conditional_within(self, error: float, max_calls: int) -> list[Measured]:
        """The error that the joint count may have depends on the evidence, so that goes first."""
        each = min(error, 1) / (2 + min(error, 1))
        evidence = self.relative("evidence", each, max(max_calls // 2, 1))
        if not evidence.runs:
            return [evidence]
        allowed = each * (evidence.amplitude.value or evidence.amplitude.high)
        if joint_scale := self._compiler.problem("joint").scale:  # the parts' scales may differ
            scales = self._compiler.problem("evidence").scale / joint_scale
            allowed = float(min(Fraction(allowed) * scales, Fraction(1)))
        level, errors = self._compiler.part_confidence, None
        plan = plan_phase(allowed, level, flat_only=self._method.is_flat(evidence.header))
        if plan.oracle_calls <= max_calls // 2:
            errors = self._errors("joint", plan)
            if errors and errors.share > NO_SIGNAL:  # the evidence is paid for, so it is reported
                return [evidence]
            plan = replace(plan, shots=shots_under(plan, level, errors))
        if plan.oracle_calls > max_calls // 2:
            raise InputError(
                f"the evidence is so unlikely that this error takes {plan.oracle_calls:,} more "
                "oracle calls",
                hint=f"allow --max-calls {2 * plan.oracle_calls}, or a larger --error",
            )
        runs: list[tuple[Header, Counts]] = []
        self._recorder("joint", runs)(plan)
        return [Measured(tuple(runs), self._method.amplitude(runs, level, [errors])), evidence]

    def _listing(self, part: Part, plan: PhasePlan) -> Listing:
        key = part, plan.bits, plan.window
        if key not in self._built:
            header = self._method.described(self._compiler.header(part), plan)
            self._built[key] = self._compiler.build([header])[0].bound({})
        return self._built[key]

    def _errors(self, part: Part, plan: PhasePlan) -> ErrorBound | None:
        return self._runner.backend.error_bound(self._listing(part, plan))

    def _recorder(
        self, part: Part, runs: list[tuple[Header, Counts]]
    ) -> Callable[[PhasePlan], Counts]:
        def measure(plan: PhasePlan) -> Counts:
            listing = self._listing(part, plan)
            (counts,) = self._runner.execute([listing], plan.shots)
            stem = "stage" if part == "count" else f"{part}_stage"
            runs.append((replace(listing.header, name=f"{stem}_{len(runs) + 1}"), counts))
            return counts

        return measure
