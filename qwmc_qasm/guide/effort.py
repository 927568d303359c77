"""The guide's work is counted in steps, each about a microsecond, so that it is repeatable."""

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
