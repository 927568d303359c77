"""Lets long work say how far it is. Nothing is shown unless the caller installs a listener."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

# Called with a description, and the share done if that is known.
listener: ContextVar[Callable[[str, float | None], None] | None] = ContextVar(
    "listener", default=None
)
# Called with what users must hear before they wait, whether or not they are at a terminal.
announcer: ContextVar[Callable[[str], None] | None] = ContextVar("announcer", default=None)


def announce(text: str) -> None:
    (announcer.get() or logging.getLogger("qwmc_qasm").warning)(text)


def report(description: str, share: float | None = None) -> None:
    if notify := listener.get():
        notify(description, share)


def tracked(items: Sequence[Item], description: str) -> Iterator[Item]:
    for position, item in enumerate(items):
        report(description, position / len(items))
        yield item
