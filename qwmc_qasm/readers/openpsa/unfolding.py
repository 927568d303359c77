"""Works out definitions that refer to one another, to any depth, and finds their cycles."""

from collections.abc import Callable, Generator
from typing import Generic, TypeAlias, TypeVar

from qwmc_qasm.errors import InputError
from qwmc_qasm.readers.markup import Element
from qwmc_qasm.readers.numbers import chain_of
from qwmc_qasm.readers.openpsa.names import Scope

T = TypeVar("T")
# Yields each element whose value it needs, and is sent that value. Returns its own.
Steps: TypeAlias = Generator[tuple[Element, Scope], T, T]


class Unfolder(Generic[T]):
    """Recursion on a stack of its own, with each element worked out once."""

    def __init__(self, steps: Callable[[Element, Scope], Steps[T]]) -> None:
        self._steps = steps
        self._values: dict[Element, T] = {}

    def value(self, element: Element, scope: Scope) -> T:
        running: dict[Element, Steps[T]] = {}
        wanted = element
        while True:
            if wanted in running:
                raise _cycle(list(running), wanted)
            try:
                if wanted not in self._values:
                    steps = running[wanted] = self._steps(wanted, scope)
                    wanted, scope = next(steps)
                elif running:
                    wanted, scope = next(reversed(running.values())).send(self._values[wanted])
                else:
                    return self._values[wanted]
            except StopIteration as finished:
                wanted = running.popitem()[0]
                self._values[wanted] = finished.value


def _cycle(path: list[Element], start: Element) -> InputError:
    around = [*path[path.index(start) :], start]
    names = [x.required("name") for x in around if x.tag.startswith("define-")]
    hint = "nothing may be defined in terms of itself; remove one of these references"
    return path[-1].error(f"the definitions form a cycle: {chain_of(names)}", hint)
