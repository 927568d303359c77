"""Counts obtained elsewhere, in the forms that the SDKs give them."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, Literal

from qwmc_qasm.decoding.estimates import estimate_from, require_estimable
from qwmc_qasm.decoding.results import Estimate
from qwmc_qasm.errors import InputError, Place
from qwmc_qasm.estimation.planning import MAX_SHOTS
from qwmc_qasm.magnitudes import show
from qwmc_qasm.methods.interface import Counts, Header
from qwmc_qasm.qasm.dialects import STDGATES, Dialect
from qwmc_qasm.readers.numbers import quoted
from qwmc_qasm.readers.text import Source

BitOrder = Literal["qiskit", "braket"]

_SIDES = {"qiskit": "on the right", "braket": "on the left"}
_MOST_SHOTS = MAX_SHOTS * 10**4


def read_counts(source: Source) -> Mapping[str, Any]:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for key, uses in Counter(key for key, _ in pairs).items():
            if uses > 1:
                message = f"the key {quoted(key)} stands twice"
                raise InputError(message, Place(source.name), hint="add up its counts")
        return dict(pairs)

    hint = 'write counts as a JSON object, like {"0101": 12, "1011": 9}'
    try:
        record = json.loads(source.text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as fault:
        place = source.place(fault.lineno, fault.colno)
        raise InputError(f"this is not valid JSON: {fault.msg}", place, hint=hint) from None
    except (RecursionError, ValueError):
        record = None
    if not isinstance(record, dict):
        raise InputError("this is not an object of counts", Place(source.name), hint=hint)
    return record


def decode_counts(
    headers: Sequence[Header],
    dialect: Dialect,
    record: Mapping[Any, Any],
    bit_order: str | None,
    confidence: float | None,
    place: Place | None = None,
) -> Estimate:
    require_estimable(headers)
    if isinstance(record.get("counts"), Mapping):  # as `run --json` prints them
        stated = record.get("bit_order")
        if bit_order and stated and stated != bit_order:
            message = f"these counts say that their bit order is {stated}, not {bit_order}"
            raise InputError(message, place, hint="leave out --bit-order")
        record, bit_order = record["counts"], bit_order or stated
    order = bit_order or ("qiskit" if dialect is STDGATES else "braket")
    if not isinstance(order, str) or order not in _SIDES:
        raise InputError(f"there is no bit order {order!r}", place, hint="name qiskit or braket")
    tables = _tables(headers, record, place)

    def estimate(order: str) -> Estimate:
        counts = [
            _counts(table, h.bits, order, place) for h, table in zip(headers, tables, strict=True)
        ]
        return estimate_from(headers, counts, "external", confidence)

    result, notes = estimate(order), []
    if headers[0].origins is not None:
        note = f"The scale is {show(headers[0].scale)}. If other weights ran, give them with -w."
        result = replace(result, notes=(*result.notes, note))
    if not any(isinstance(key, str) and "x" not in key for table in tables for key in table):
        return result
    if bit_order is None:
        notes.append(f"Keys were read in {order} order, with c[0] {_SIDES[order]}.")
    if bit_order is None or not result.fits:
        (other_order,) = set(_SIDES) - {order}
        other = estimate(other_order)
        if other.fits and not result.fits:
            notes.append(f"They do fit with --bit-order {other_order}.")
        elif other.fits and not result.bounds[0] <= other.value <= result.bounds[1]:
            notes.append(
                f"Check that: the counts also fit --bit-order {other_order}, which gives "
                f"{show(other.value)}."
            )
    return replace(result, notes=(*result.notes, *notes))


def _tables(
    headers: Sequence[Header], record: Mapping[Any, Any], place: Place | None
) -> list[Mapping[Any, Any]]:
    names = [header.name for header in headers]
    by_name = {str(key).removesuffix(".qasm"): table for key, table in record.items()}
    if len(names) == 1 and names[0] not in by_name:
        return [record]
    if set(by_name) != set(names) or not all(isinstance(t, Mapping) for t in by_name.values()):
        raise InputError(
            f"a batch needs an object of counts under each of {', '.join(names)}, and no other key",
            place,
            hint=f'write {{"{names[0]}": {{"0101": 12, ...}}, ...}}',
        )
    return [by_name[name] for name in names]


def _counts(table: Mapping[Any, Any], bits: int, order: str, place: Place | None) -> Counts:
    counts: Counter[int] = Counter()
    for key, count in table.items():
        value = _value(key, bits, order)
        if value is None or not 0 <= value < 1 << bits:
            raise InputError(
                f"{quoted(str(key))} is not a value of the program's {bits} bits",
                place,
                hint=f"a key is a string of {bits} binary digits, or hexadecimal after 0x",
            )
        if isinstance(count, str) and re.fullmatch(r"[0-9]{1,15}", count):
            count = int(count)
        whole = isinstance(count, Integral) or (isinstance(count, float) and count.is_integer())
        if isinstance(count, bool) or not whole or not 0 <= count <= _MOST_SHOTS:
            raise InputError(
                f"the count of {quoted(str(key))} is {quoted(str(count))}, not a number of shots",
                place,
                hint="give counts, not probabilities: the interval depends on how many there were",
            )
        counts[value] += int(count)
    if not counts.total():
        raise InputError("there are no shots in these counts", place)
    return dict(+counts)


def _value(key: object, bits: int, order: str) -> int | None:
    if isinstance(key, Integral):
        return int(key)
    if isinstance(key, tuple):
        key, order = "".join(str(int(bit)) for bit in key), "braket"
    text = str(key).replace(" ", "")
    if re.fullmatch(r"0x[0-9a-fA-F]+", text):
        return int(text, 16)
    if len(text) != bits or text.strip("01"):
        return None
    return int("0" + (text if order == "qiskit" else text[::-1]), 2)
