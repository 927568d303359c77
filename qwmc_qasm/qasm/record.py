"""All that decoding needs, stored in a program's leading comment under a format version."""

import json
import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from qwmc_qasm.errors import InputError, Place
from qwmc_qasm.estimation.windows import Window
from qwmc_qasm.logic.graph import Formula, Kind, Node
from qwmc_qasm.logic.problem import Weight
from qwmc_qasm.logic.stored import gates_to_json
from qwmc_qasm.methods import PAPER, RECORDED
from qwmc_qasm.methods.interface import MAX_PRECISION_BITS, Header, Origin, Routing
from qwmc_qasm.readers.detect import RECORD_LINE, RECORD_PREFIX

FORMAT = 2
# A reader of format 1 would skip these keys and decode wrongly. Records without them stay at 1.
_KEYS_OF_FORMAT_2 = frozenset(("routing", "synthesis_error"))

_PLAIN_FIELDS = {
    "method": str,
    "source": str,
    "name": str,
    "part": str,
    "precision_bits": int,
    "oracle_calls": int,
    "confidence": float,
    "paper": bool,
    "simplified": bool,
    "network": bool,
}


def header_to_json(header: Header) -> dict[str, Any]:
    named = vars(header) | {"method": header.method.name, "paper": header.method == PAPER}
    record: dict[str, Any] = {"format": 1} | {key: named[key] for key in _PLAIN_FIELDS}
    record["variables"], record["batch"] = list(header.variables), list(header.batch)
    record["scale"] = str(header.scale)
    record["window"] = {"kind": header.window.kind, "beta": header.window.beta}
    if header.error is not None:
        record["error"], record["shots"] = str(header.error), header.shots
    if header.formula:
        record["formula"] = {"gates": gates_to_json(header.formula), "root": header.formula.root}
    if header.origins is not None:
        record["factor"] = str(header.factor)
        record["origins"] = [
            [name, str(weight.positive), str(weight.negative), literal]
            for name, weight, literal in header.origins
        ]
    if header.synthesis_error is not None:
        record["synthesis_error"] = header.synthesis_error
    if header.routing:
        record["routing"] = header.routing._asdict() | {"placement": list(header.routing.placement)}
    return record | ({} if _KEYS_OF_FORMAT_2.isdisjoint(record) else {"format": 2})


def header_from_json(record: object, place: Place | None = None) -> Header:
    version = record.get("format") if isinstance(record, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"the decoding record has format {version}, and this release reads up to {FORMAT}",
            place,
            hint="upgrade qwmc-qasm",
        )
    try:
        if not isinstance(record, dict) or version not in range(1, FORMAT + 1):
            raise ValueError("no format version")
        return _checked(_parsed(record))
    except (ArithmeticError, LookupError, TypeError, ValueError) as fault:
        cause = f"{fault} is missing" if isinstance(fault, KeyError) else str(fault)
        raise InputError(
            f"the decoding record is damaged: {cause}", place, hint="emit the program again"
        ) from None


def read_header(text: str, source: str) -> Header:
    match = RECORD_LINE.search(text)
    if not match:
        raise InputError(
            "the program has no decoding record",
            Place(source),
            hint=f"use the file as `emit` wrote it, with its `{RECORD_PREFIX.strip()}` comment",
        )
    place = Place(source, text.count("\n", 0, match.start()) + 1)
    try:
        record = json.loads(match[1])
    except (ValueError, RecursionError):
        record = None
    return header_from_json(record, place)


def _parsed(record: Mapping[str, Any]) -> Header:
    fields = plain_fields(record, _PLAIN_FIELDS)
    fields["method"] = RECORDED.get((fields["method"], fields.pop("paper")))
    if fields["method"] is None:
        raise ValueError("method is out of range")
    variables = tuple(map(str, record["variables"]))
    if "error" in record:
        fields |= {"error": Decimal(record["error"]), "shots": int(record["shots"])}
    if "formula" in record:
        rows = record["formula"]["gates"]
        gates = tuple(Node(Kind(kind), tuple(map(int, operands))) for kind, *operands in rows)
        fields["formula"] = Formula(len(variables), gates, (int(record["formula"]["root"]),))
    if "origins" in record:
        fields["factor"] = _fraction(record["factor"])
        fields["origins"] = tuple(
            Origin(str(name), Weight(_fraction(positive), _fraction(negative)), int(literal))
            for name, positive, negative, literal in record["origins"]
        )
    if "synthesis_error" in record:
        fields |= plain_fields(record, {"synthesis_error": float})
    if "routing" in record:
        routing = plain_fields(record["routing"], {"device": str, "placement": list, "gates": int})
        fields["routing"] = Routing(
            routing["device"], tuple(routing["placement"]), routing["gates"]
        )
    return Header(
        variables=variables,
        batch=tuple(map(str, record["batch"])),
        scale=Decimal(record["scale"]),
        window=Window(record["window"]["kind"], float(record["window"]["beta"])),
        **fields,
    )


def _fraction(text: str) -> Fraction:
    numerator, _, denominator = str(text).partition("/")
    value = Fraction(int(numerator), int(denominator or 1))
    if value < 0:
        raise ValueError("a weight is negative")
    return value


def _checked(header: Header) -> Header:
    formula, has_register = header.formula, not header.method.measures_variables
    lowest_bits, highest_bits = (1, MAX_PRECISION_BITS) if has_register else (0, 0)
    sound = {
        "part": header.part in ("count", "joint", "evidence"),
        "window": header.window.kind in ("flat", "sine", "kaiser")
        and 0 <= header.window.beta < 500,
        "scale": header.scale.is_finite() and header.scale >= 0,
        "precision_bits": lowest_bits <= header.precision_bits <= highest_bits,
        "oracle_calls": header.oracle_calls >= 0,
        "confidence": 0 < header.confidence < 1,
        "shots": header.shots is None or header.shots > 0,
        "batch": header.name in header.batch
        and all(re.fullmatch(r"\w+", name) for name in header.batch),
        "formula": _well_formed(formula) if formula else has_register,
        "synthesis_error": header.synthesis_error is None or 0 < header.synthesis_error < 1,
        "routing": not header.routing or _is_placed(header, header.routing),
        "origins": all(origin.literal >= 0 for origin in header.origins or ()),
    }
    for key, holds in sound.items():
        if not holds:
            raise ValueError(f"{key} is out of range")
    return header


def _is_placed(header: Header, routing: Routing) -> bool:
    placed = {qubit for qubit in routing.placement if type(qubit) is int and qubit >= 0}
    needed = header.phase_qubits + len(header.variables)
    return len(placed) == len(routing.placement) >= needed and routing.gates >= 0


def _well_formed(formula: Formula) -> bool:
    first = formula.inputs + 1
    return 0 <= formula.root < 2 * (first + len(formula.gates)) and all(
        all(0 <= x < 2 * node for x in operands) and (kind is not Kind.MUX or len(operands) == 3)
        for node, (kind, operands) in enumerate(formula.gates, first)
    )


def plain_fields(record: Mapping[str, Any], kinds: Mapping[str, type]) -> dict[str, Any]:
    for key, kind in kinds.items():
        if type(record[key]) is not kind:
            raise TypeError(f"{key} is not of type {kind.__name__}")
    return {key: record[key] for key in kinds}
