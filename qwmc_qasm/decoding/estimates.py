"""From the counts of a run to an estimate in the user's units."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from qwmc_qasm.backends.simulators import SIMULATORS
from qwmc_qasm.cloud.devices.device import Kind
from qwmc_qasm.cloud.devices.table import DEVICES
from qwmc_qasm.decoding.measured import Measured
from qwmc_qasm.decoding.results import Estimate
from qwmc_qasm.errors import InputError
from qwmc_qasm.estimation.ratio import estimate_ratio, part_confidence
from qwmc_qasm.magnitudes import WIDE
from qwmc_qasm.methods.interface import Counts, Header, Part
from qwmc_qasm.progress import report


def estimate_from(
    headers: Sequence[Header],
    counts: Sequence[Counts],
    backend: str,
    confidence: float | None = None,
) -> Estimate:
    require_estimable(headers)
    report("Estimating")
    runs: dict[Part, list[tuple[Header, Counts]]] = {}
    for header, observed in zip(headers, counts, strict=True):
        runs.setdefault(header.part, []).append((header, observed))
    overall = headers[0].confidence if confidence is None else confidence
    each = overall if len(runs) == 1 else part_confidence(overall)
    noiseless = _is_noiseless(backend)
    parts = [
        Measured(tuple(x), x[0][0].method.amplitude(x, each, noiseless)) for x in runs.values()
    ]
    estimate = combined(parts, backend)
    planned = headers[0].shots or 0
    if min(sum(observed.values()) for observed in counts) < planned:
        note = f"The error asked for needs {planned} shots, so the interval may be wider."
        return replace(estimate, notes=(*estimate.notes, note))
    return estimate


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


def combined(parts: Sequence[Measured], backend: str) -> Estimate:
    """The estimate from one count, or from the joint and the evidence count of a conditional."""
    parts = [x._replace(amplitude=x.header.method.sharpened(x.amplitude, x.header)) for x in parts]
    header = parts[0].header
    if len(parts) == 1:
        amplitude, scale = parts[0].amplitude, header.scale
    else:
        evidence, joint = sorted(parts, key=lambda measured: measured.header.part)
        scales = joint.header.scale, evidence.header.scale
        amplitude = estimate_ratio(joint.amplitude, evidence.amplitude, scales)
        scale = Decimal(1)
    value, low, high = (
        WIDE.multiply(scale, Decimal(share))
        for share in (amplitude.value, amplitude.low, amplitude.high)
    )
    resolved = amplitude.resolved or not high
    notes = amplitude.notes
    if amplitude.fits and not resolved:
        finer = header.method.finer if header.error is None else "Lower --error"
        notes += (
            f"The count is too small to tell from 0 at this precision. {finer}, or let "
            "--relative-error find the precision that it takes.",
        )
    if amplitude.fits and not _is_noiseless(backend):
        shots = min(sum(counts.values()) for each in parts for _, counts in each.runs)
        notes += header.method.blind_spots(shots)
    half_a_ratio = len(parts) == 1 and header.part != "count"
    if half_a_ratio:
        notes += (f"This is the {header.part} part alone, and not P(query | evidence).",)
    network, level, fits = header.network and not half_a_ratio, amplitude.confidence, amplitude.fits
    return Estimate(
        value, network, (low, high), level, fits, resolved, backend, notes, tuple(parts)
    )


def _is_noiseless(backend: str) -> bool:
    ideal = [d.backend for d in DEVICES if d.kind in (Kind.SIMULATOR, Kind.LOCAL_EMULATOR)]
    return backend in (*SIMULATORS, *ideal)
