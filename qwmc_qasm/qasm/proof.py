"""The steps that a program carries for `verify`, in a comment on its last line."""

import json
import re
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

from qwmc_qasm.errors import InputError
from qwmc_qasm.readers.text import Source

_PREFIX = "// qwmc-qasm proof: "
_LINE = re.compile(rf"^[ \t]*{re.escape(_PREFIX)}(.*)$", re.MULTILINE)


class Proof:
    """A key for each stage that has steps to show. A run never pays to gather them."""

    def __init__(self, gather: Callable[[], Mapping[str, Any]] = dict) -> None:
        self._gather = cache(gather)

    def __call__(self) -> Mapping[str, Any]:
        return self._gather()

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy takes the steps, and not the compiler that they came from."""
        return Proof, (partial(dict, self()),)


def proof_comment(steps: Mapping[str, Any]) -> str:
    return f"\n{_PREFIX}{json.dumps(steps, separators=(',', ':'))}\n" if steps else ""


def read_proof(source: Source) -> Mapping[str, Any]:
    match = _LINE.search(source.text)
    try:
        steps = json.loads(match[1]) if match else {}
    except (ValueError, RecursionError):
        steps = None
    if isinstance(steps, dict):
        return steps
    place = source.place(source.text.count("\n", 0, match.start() if match else 0) + 1)
    raise InputError("the program's proof is damaged", place, hint="emit the program again")
