"""The entries of a BIF probability block, to a complete table of normalised rows."""

import math
import re
from collections.abc import Sequence
from functools import partial
from itertools import islice, product
from typing import NamedTuple

from qwmc_qasm.errors import InputError
from qwmc_qasm.networks.network import Row
from qwmc_qasm.readers.bayesian import RowReader
from qwmc_qasm.readers.bif.syntax import Entry, ProbabilityBlock, Span
from qwmc_qasm.readers.numbers import nearest_names, quoted
from qwmc_qasm.readers.text import Source

_NUMBER = re.compile(r"[^\s,]+")


class Declared(NamedTuple):
    """A node as its variable block gives it. `states` maps each name to its position."""

    name: str
    states: dict[str, int]
    span: Span


class TableReader:
    """Reads the tables of one source."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.rows = RowReader()

    def read(
        self, block: ProbabilityBlock, node: Declared, parents: Sequence[Declared]
    ) -> tuple[Row, ...]:
        size = math.prod(len(parent.states) for parent in parents)
        rows: dict[int, Row] = {}
        default = None
        for entry in block.entries:
            if entry.kind == "default":
                if default:
                    raise self._repeated(entry, f"{quoted(node.name)} has two default rows")
                default = self._single_row(entry, node)
                continue
            if entry.labels:
                given = {self._index(entry.labels, node, parents): self._single_row(entry, node)}
            else:
                given = dict(enumerate(self._flat_table(entry.numbers, node, size)))
            for index in given:
                if index in rows:
                    raise self._repeated(entry, f"{_label(node, parents, index)} is given twice")
            rows |= given
        if default:
            return tuple([rows.get(index, default) for index in range(size)])
        if len(rows) < size:
            missing = next(index for index in range(size) if index not in rows)
            raise InputError(
                f"the table of {quoted(node.name)} is incomplete: it has {len(rows):,} of "
                f"{size:,} rows, and lacks {_label(node, parents, missing)}",
                block.header.place(self._source),
                hint="add what is missing, or a `default` row",
            )
        return tuple([rows[index] for index in range(size)])

    def _repeated(self, entry: Entry, message: str) -> InputError:
        place = (entry.labels or entry.numbers).place(self._source)
        return InputError(message, place, hint="remove one of the two")

    def _index(self, labels: Span, node: Declared, parents: Sequence[Declared]) -> int:
        names = labels.names(len(parents))
        if len(names) != len(parents):
            listed = ", ".join(quoted(parent.name) for parent in parents)
            raise InputError(
                f"this row names {len(names)} state(s), but {quoted(node.name)} has "
                f"{len(parents)} parent(s)",
                labels.place(self._source),
                hint=f"name a state of each of {listed}" if parents else "write `table` instead",
            )
        index = 0
        for name, parent in zip(names, parents, strict=True):
            if name not in parent.states:
                message = f"{quoted(parent.name)} has no state {quoted(name)}"
                hint = nearest_names(name, parent.states, "states")
                raise InputError(message, labels.place(self._source, name), hint=hint)
            index = index * len(parent.states) + parent.states[name]
        return index

    def _single_row(self, entry: Entry, node: Declared) -> Row:
        return self._row(self._split(entry.numbers, node, len(node.states)), entry.numbers, node)

    def _flat_table(self, span: Span, node: Declared, size: int) -> list[Row]:
        """The node's own state changes slowest, and the last parent's fastest."""
        width = len(node.states)
        texts = self._split(span, node, size * width)
        hint = (
            "`table` lists the first state's probability under every combination of the parents, "
            "then the second state's; to go row by row, label each row, as in (yes, no) 0.2, 0.8;"
        )
        return [self._row(texts[x::size], span, node, hint * (size > 1)) for x in range(size)]

    def _split(self, span: Span, node: Declared, expected: int) -> tuple[str, ...]:
        texts = tuple(match[0] for match in islice(_NUMBER.finditer(span.text), expected + 1))
        if len(texts) == expected:
            return texts
        hint = "give one probability for each state, under each combination of the parents"
        if re.search(r"\b0,[0-9]+\b(?!\.)", span.text):
            hint = "write a decimal point, as in 0.25, not a decimal comma"
        elif re.search(r"(?i)\b(?:table|default|property)\b", span.text):
            hint = "is a ';' missing?"
        message = f"the table of {quoted(node.name)} "
        if len(texts) < expected:
            message += f"is incomplete: {expected:,} numbers belong here, not {len(texts):,}"
        else:
            message += f"has too many numbers: {expected:,} belong here"
        raise InputError(message, span.place(self._source), hint=hint)

    def _row(self, texts: tuple[str, ...], span: Span, node: Declared, hint: str = "") -> Row:
        return self.rows.read(texts, node.name, partial(span.place, self._source), hint)


def _label(node: Declared, parents: Sequence[Declared], index: int) -> str:
    """How a message names one row."""
    if not parents:
        return f"the row of {quoted(node.name)}"
    states = next(islice(product(*(parent.states for parent in parents)), index, None))
    return f"the row ({', '.join(map(quoted, states))})"
