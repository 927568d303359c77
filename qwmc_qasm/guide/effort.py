"""The guide's work is counted in steps, each about a microsecond, so that it is repeatable."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass


class Spent(Exception):
    """The next piece of work would take more steps than are left."""


@dataclass
class Effort:
    left: float

    def spend(self, steps: float) -> None:
        if steps > self.left:
            raise Spent
        self.left -= steps

    @contextmanager
    def at_most(self, share: float) -> Iterator[None]:
        """Gives up on the block, quietly, if it needs more than this share of what is left."""
        reserve = self.left * (1 - share)
        self.left -= reserve
        with suppress(Spent):
            yield
        self.left += reserve
