"""A program's leading comment: what it is and how to read its result, for people and `decode`."""

import json
from collections.abc import Iterator, Sequence
from decimal import Decimal

from qwmc_qasm.errors import printable
from qwmc_qasm.magnitudes import counted, show
from qwmc_qasm.methods.interface import Header
from qwmc_qasm.qasm.dialects import input_name
from qwmc_qasm.qasm.native import layout_comment
from qwmc_qasm.qasm.record import header_to_json
from qwmc_qasm.readers.detect import RECORD_PREFIX


def leading_comment(header: Header, qubit_names: Sequence[str], defaults: Sequence[float]) -> str:
    """`defaults` are the input angles that the weights at hand give."""
    lines = [
        f"Quantum weighted model counting: {header.method.title}.",
        f"Source: {_quoted(header.source)}",
        "",
        *_qubits(header, qubit_names, defaults),
        *(layout_comment(header) if header.routing else ()),
        "",
        *_decoding(header),
        "",
    ]
    # ASCII JSON has no character that any reader takes for the end of a line.
    record = json.dumps(header_to_json(header), separators=(",", ":"))
    return "".join(f"// {line}".rstrip() + "\n" for line in lines) + RECORD_PREFIX + record + "\n"


def _quoted(text: str) -> str:
    """Users' text never starts a line of the comment, and cannot end one."""
    return '"' + printable(text.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def _qubits(header: Header, names: Sequence[str], defaults: Sequence[float]) -> Iterator[str]:
    first, after = header.phase_qubits, header.phase_qubits + len(header.variables)
    rows = [(_span(names[:first]), "the phase register")] if first else []
    for index, variable in enumerate(header.variables):
        meaning = _quoted(variable)
        if index < len(defaults):
            meaning += (
                f", angle {input_name(index, len(defaults))} = {defaults[index]!r} as written"
            )
        rows.append((names[first + index], meaning))
    if names[after:]:
        rows.append((_span(names[after:]), "ancillas, which start and end at 0"))
    width = max((len(qubits) for qubits, _ in rows), default=0)
    yield "Qubits:"
    yield from (f"  {qubits:<{width}}  {meaning}" for qubits, meaning in rows)


def _span(names: Sequence[str]) -> str:
    if names[0].startswith("$"):  # a device's own qubits, which are in no order
        return ", ".join(names)
    return names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"


def _decoding(header: Header) -> Iterator[str]:
    yield from header.method.instructions(header, show(header.scale, 16))
    if header.origins is not None:
        yield "With V = w(x) + w(!x), the angle of x is 2 * asin(sqrt(w(x) / V)), and the scale has"
        yield "the factor V. `qwmc-qasm run FILE -w NAME=P` works both out."
    if header.synthesis_error is not None:
        bound = show(Decimal(repr(header.synthesis_error)), 3, "up")
        yield "The gates are Clifford+T. Approximating the weights changes the count by a relative"
        yield f"{bound} at most. Any bit of c after the first {header.bits} is scratch."
    if header.error is not None:
        yield (
            f"Planned: {counted(header.shots or 0, 'shot')} for an error of at most "
            f"{show(header.error)}, with confidence {header.confidence!r}."
        )
    if header.part != "count":
        yield f"This is the {header.part} part of P(query | evidence) = joint / evidence."
    if len(header.batch) > 1:
        yield f"This is {header.name}. Run each of: {', '.join(header.batch)}."
        yield "`qwmc-qasm decode FOLDER COUNTS.json` combines their counts into one estimate."
    elif header.method.estimates:
        yield "`qwmc-qasm decode FILE COUNTS.json` turns all the shots into an interval."
