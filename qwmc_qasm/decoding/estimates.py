"""From the counts of a run to an estimate in the user's units."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from qwmc_qasm.backends.simulators import SIMULATORS
from qwmc_qasm.circuit.ir import Circuit
from qwmc_qasm.cloud.devices.device import Kind
from qwmc_qasm.cloud.devices.table import DEVICES
from qwmc_qasm.decoding.depth_zero import calibration_of, is_depth_zero
from qwmc_qasm.decoding.measured import Measured
from qwmc_qasm.decoding.results import Estimate
from qwmc_qasm.errors import InputError, listed
from qwmc_qasm.estimation.amplitude import Amplitude, noted, risk_of
from qwmc_qasm.estimation.calibration import UNCHECKED
from qwmc_qasm.estimation.noise import NOISELESS
from qwmc_qasm.estimation.ratio import estimate_ratio, part_confidence
from qwmc_qasm.magnitudes import WIDE, show
from qwmc_qasm.methods.interface import SOLVED_CLASSICALLY, Counts, Errors, Header, Part
from qwmc_qasm.progress import report
from qwmc_qasm.synthesis.accuracy import register_error

_SETTLED_DIGITS = 11


def estimate_from(
    headers: Sequence[Header],
    counts: Sequence[Counts],
    backend: str,
    confidence: float | None = None,
    *,
    errors: Errors | None = None,
    circuits: Sequence[Circuit | None] | None = None,
) -> Estimate:
    """A program that was lost has no counts. Of the circuits, only depth 0 is read.

    Without `errors`, nothing is known of them unless the backend's name says that it has none.
    """
    require_estimable(headers)
    report("Estimating")
    bounds = errors or [NOISELESS if is_noiseless(backend) else None] * len(headers)
    members: dict[Part, list[int]] = {}
    for index, (header, observed) in enumerate(zip(headers, counts, strict=True)):
        if observed:
            members.setdefault(header.part, []).append(index)
    if not members:
        raise InputError("there are no shots to estimate from")
    overall = headers[0].confidence if confidence is None else confidence
    level = overall if len({header.part for header in headers}) == 1 else part_confidence(overall)

    def measured(indices: Sequence[int]) -> Measured:
        runs, calibration = tuple((headers[i], counts[i]) for i in indices), UNCHECKED
        for i in indices:
            if circuits and (circuit := circuits[i]) and is_depth_zero(headers[i]):
                calibration = calibration_of(headers[i], circuit, counts[i])
        header = runs[0][0]
        strict, notes = _allowing_for_register(header, level, sum(runs[0][1].values()))
        found = header.method.amplitude(runs, strict, [bounds[i] for i in indices], calibration)
        return Measured(runs, noted(replace(found, confidence=level), *notes))

    unmeasured = next((header for header in headers if header.part not in members), None)
    estimate = combined([measured(x) for x in members.values()], backend, unmeasured)
    return replace(estimate, notes=(*estimate.notes, *_shortfalls(headers, counts)))


def worth_running(headers: Sequence[Header], errors: Errors) -> tuple[list[Header], list[str]]:
    """The programs of a batch that carry a signal despite these errors, and what was changed."""
    pairs = zip(headers, errors, strict=True)
    kept = [x for header, bound in pairs if (x := header.method.worth_running(header, bound))]
    batch = tuple(header.name for header in kept)
    shots = max((header.shots for header in kept if header.shots), default=None)
    notes = []
    if dropped := [header.name for header in headers if header.name not in batch]:
        notes.append(
            f"Left out: {listed(dropped)}. At these error rates most of their shots would have "
            "an error, so they would add next to nothing."
        )
    if shots != headers[0].shots:
        notes.append(f"To outvote the errors, the plan has {shots} shots, not {headers[0].shots}.")
    return [replace(header, batch=batch, shots=shots) for header in kept], notes


def require_estimable(headers: Sequence[Header]) -> None:
    first = headers[0]
    if not first.method.estimates:
        raise InputError(
            "a search program draws models, and gives no estimate",
            hint="its bit i is variable i; `sample` runs the search and checks each draw",
        )
    if missing := [name for name in first.batch if name not in {h.name for h in headers}]:
        raise InputError(
            f"this program is one of a batch, and the estimate also needs {', '.join(missing)}",
            hint="give the folder that holds them all",
        )
    if len({(h.part, h.variables, h.scale, h.formula) for h in headers}) > len(
        {h.part for h in headers}
    ):
        raise InputError("these programs were not emitted together", hint="emit the batch again")


def combined(parts: Sequence[Measured], backend: str, unmeasured: Header | None = None) -> Estimate:
    """The estimate from one count, or from the joint and the evidence count of a conditional.

    `unmeasured` stands for one of those two, if all its programs were lost.
    """
    for measured in parts:
        if not measured.runs:
            message = f"not even the first stage could run. {' '.join(measured.amplitude.notes)}"
            raise InputError(message, hint="raise --max-calls; under noise, use --method shallow")
    parts = [x._replace(amplitude=_finished(x.amplitude, x.header)) for x in parts]
    header, amplitude = parts[0].header, parts[0].amplitude
    found = {x.header.part: (x.amplitude, x.header.scale) for x in parts}
    if unmeasured:
        ends = [
            show(WIDE.multiply(header.scale, Decimal(x))) for x in (amplitude.low, amplitude.high)
        ]
        note = (
            f"Nothing was measured of the {unmeasured.part} count, so the conditional probability "
            f"is hardly bounded. The {header.part} count alone lies in [{', '.join(ends)}]."
        )
        anything = Amplitude(0.5, 0.0, 1.0, amplitude.confidence, notes=(note,))
        found[unmeasured.part] = anything, unmeasured.scale
    scale = header.scale
    if len(found) > 1:
        (joint, above), (evidence, below) = found["joint"], found["evidence"]
        amplitude, scale = estimate_ratio(joint, evidence, (above, below)), Decimal(1)
    value, low, high = (
        WIDE.multiply(scale, Decimal(share))
        for share in (amplitude.value, amplitude.low, amplitude.high)
    )
    resolved = amplitude.resolved or not high
    notes = amplitude.notes
    if amplitude.fits and not resolved and not unmeasured:
        notes += (_advice(header, amplitude),)
    if not unmeasured and not any(x.header.variables for x in parts):
        notes += (SOLVED_CLASSICALLY,)
        # An interval of no width would miss the same count as any other tool rounds it.
        low = Decimal(show(low, _SETTLED_DIGITS, "down"))
        high = Decimal(show(high, _SETTLED_DIGITS, "up"))
    half_a_ratio = len(found) == 1 and header.part != "count"
    if half_a_ratio:
        notes += (f"This is the {header.part} part alone, and not P(query | evidence).",)
    network, level, fits = header.network and not half_a_ratio, amplitude.confidence, amplitude.fits
    return Estimate(
        value, network, (low, high), level, fits, resolved, backend, notes, tuple(parts)
    )


def is_noiseless(backend: object) -> bool:
    ideal = [d.backend for d in DEVICES if d.kind in (Kind.SIMULATOR, Kind.LOCAL_EMULATOR)]
    return backend in (*SIMULATORS, *ideal)


def _finished(amplitude: Amplitude, header: Header) -> Amplitude:
    """Allows for the approximate gates of Clifford+T, and uses what the layout rules out."""
    if (error := header.synthesis_error) and amplitude.fits:
        low, high = amplitude.low / (1 + error), min(amplitude.high / (1 - error), 1.0)
        note = f"The interval includes the synthesis error, a relative {error:g}."
        amplitude = noted(replace(amplitude, low=low, high=high), note)
    return header.method.sharpened(amplitude, header)


def _allowing_for_register(
    header: Header, confidence: float, shots: int
) -> tuple[float, tuple[str, ...]]:
    """The confidence to work at, since an approximate Fourier transform takes some of the risk."""
    if header.synthesis_error is None or header.method.measures_variables:
        return confidence, ()
    taken = math.sqrt(shots) * register_error(header.synthesis_error)
    most = risk_of(confidence) / 2
    note = "For so many shots, lower --synthesis-error: the interval may cover less than it says."
    return confidence + min(taken, most), (note,) * (taken > most)


def _advice(header: Header, amplitude: Amplitude) -> str:
    """For a count that cannot be told from 0."""
    if amplitude.noisy:
        return (
            "Under this noise the count cannot be told from 0. A shorter circuit has fewer "
            f"errors: {header.method.shorter}."
        )
    if header.name not in header.batch:  # a stage is named for its place in the run
        return "The count is too small to tell from 0 at this precision. Raise --max-calls."
    finer = header.method.finer if header.error is None else "Lower --error"
    return (
        f"The count is too small to tell from 0 at this precision. {finer}, or let "
        "--relative-error find the precision that it takes."
    )


def _shortfalls(headers: Sequence[Header], counts: Sequence[Counts]) -> list[str]:
    notes = []
    if lost := [x.name for x, observed in zip(headers, counts, strict=True) if not observed]:
        notes.append(f"There are no counts of {listed(lost)}, so the estimate is from the rest.")
    planned = headers[0].shots or 0
    if min(sum(observed.values()) for observed in counts if observed) < planned:
        notes.append(f"The error asked for needs {planned} shots, so the interval may be wider.")
    return notes
