"""An estimate from shots that were obtained elsewhere."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Literal

from qwmc_qasm.decoding.depth_zero import is_depth_zero
from qwmc_qasm.decoding.estimates import estimate_from, is_noiseless, require_estimable
from qwmc_qasm.decoding.keys import Keys, depends_on_order
from qwmc_qasm.decoding.rates import Rates
from qwmc_qasm.decoding.results import Estimate
from qwmc_qasm.decoding.sources import Ran
from qwmc_qasm.decoding.tables import Table, by_program, table_of
from qwmc_qasm.errors import InputError, Place
from qwmc_qasm.estimation.noise import NOISELESS
from qwmc_qasm.magnitudes import show
from qwmc_qasm.qasm.dialects import BRAKET

BitOrder = Literal["qiskit", "braket"]

_SIDES = {"qiskit": "on the right", "braket": "on the left"}


def decode_shots(
    programs: Sequence[Ran],
    record: object,
    *,
    bit_order: str | None = None,
    confidence: float | None = None,
    gate_error: float | None = None,
    readout_error: float | None = None,
    place: Place | None = None,
) -> Estimate:
    headers = [program.header for program in programs]
    require_estimable(headers)
    rates, known = Rates(gate_error, readout_error), None
    rates.check()
    if isinstance(record, Mapping) and isinstance(record.get("counts"), Mapping):
        stated = record.get("bit_order")  # as `run --json` prints them
        if bit_order and stated and stated != bit_order:
            message = f"these counts say that their bit order is {stated}, not {bit_order}"
            raise InputError(message, place, hint="leave out --bit-order")
        known = NOISELESS if is_noiseless(record.get("backend")) else None
        record, bit_order = record["counts"], bit_order or stated
    order = bit_order or ("braket" if programs[0].dialect is BRAKET else "qiskit")
    if not isinstance(order, str) or order not in _SIDES:
        raise InputError(f"there is no bit order {order!r}", place, hint="name qiskit or braket")
    given = by_program([header.name for header in headers], record, place)
    tables = [
        Table({}) if shots is None else table_of(shots, header.bits, place)
        for header, shots in zip(headers, given, strict=True)
    ]
    if not any(any(table.counts.values()) for table in tables):
        raise InputError("there are no shots in these counts", place)
    circuits = [x.readable if is_depth_zero(x.header) else None for x in programs]

    def estimate(order: str) -> Estimate:
        counts = [Keys(x, order, place).counts(t) for x, t in zip(programs, tables, strict=True)]
        errors = [
            rates.bound(x, any(value >> x.header.bits for value in seen)) if rates.stated else known
            for x, seen in zip(programs, counts, strict=True)
        ]
        found = estimate_from(
            headers, counts, "external", confidence, errors=errors, circuits=circuits
        )
        return replace(found, notes=(*found.notes, *rates.notes))

    result, notes = estimate(order), []
    if headers[0].origins is not None:
        note = f"The scale is {show(headers[0].scale)}. If other weights ran, give them with -w."
        result = replace(result, notes=(*result.notes, note))
    if not any(map(depends_on_order, tables)):
        return result
    if bit_order is None:
        notes.append(f"Keys were read in {order} order, with c[0] {_SIDES[order]}.")
    if bit_order is None or not result.fits:
        (other_order,) = set(_SIDES) - {order}
        with suppress(InputError):  # some keys can be read in one order only
            notes += _rival_order(result, estimate(other_order), other_order)
    return replace(result, notes=(*result.notes, *notes))


def _rival_order(result: Estimate, other: Estimate, order: str) -> list[str]:
    if other.fits and not result.fits:
        return [f"They do fit with --bit-order {order}."]
    if other.fits and not result.bounds[0] <= other.value <= result.bounds[1]:
        return [
            f"Check that: the counts also fit --bit-order {order}, which gives {show(other.value)}."
        ]
    return []
