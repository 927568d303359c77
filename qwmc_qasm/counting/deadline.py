"""One time limit for all the engines that try a problem."""

import math
import threading
import time
from collections.abc import Callable
from typing import TypeVar

_Result = TypeVar("_Result")
_POLL_SECONDS = 0.05


class Deadline:
    """Whoever sets it catches TimeoutError, and words the refusal."""

    def __init__(self, seconds: float | None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    @property
    def left(self) -> float:
        """In seconds, and never quite 0."""
        return max(self._end - time.monotonic(), 1e-9)

    def check(self) -> None:
        if time.monotonic() >= self._end:
            raise TimeoutError

    def watch(self, work: Callable[["Deadline"], _Result]) -> _Result:
        """Runs native code in a thread, so that neither the limit nor Ctrl-C has to wait for it.

        The work is handed a deadline to check, which passes as soon as nobody waits any more.
        """
        own = Deadline(None)
        results: list[_Result] = []
        errors: list[BaseException] = []

        def attempt() -> None:
            try:
                results.append(work(own))
            except BaseException as error:
                errors.append(error)

        thread = threading.Thread(target=attempt, daemon=True)
        try:
            thread.start()
            while thread.is_alive():
                self.check()
                thread.join(_POLL_SECONDS)
        finally:
            own._end = -math.inf
        if errors:
            raise errors[0]
        return results[0]
