"""OpenQASM 3 programs for quantum weighted model counting.

The names below are the whole public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Count",
    "Estimate",
    "InputError",
    "Model",
    "Program",
    "QwmcError",
    "RunError",
    "Samples",
    "Stats",
    "Verification",
    "__version__",
    "decode",
    "emit",
    "estimation_problem",
    "exact",
    "load",
    "load_program",
    "parse",
    "parse_program",
    "run",
    "sample",
    "stats",
    "verify",
]

if TYPE_CHECKING:
    from qwmc_qasm.api import *  # noqa: F403
else:
    # Loaded on use, so that the command line can take charge of Ctrl-C before any slow import.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("qwmc_qasm.api"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
