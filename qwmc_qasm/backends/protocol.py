"""What every place that runs programs has in common."""

from collections.abc import Sequence
from typing import Protocol, TypedDict

from qwmc_qasm.estimation.noise import ErrorBound
from qwmc_qasm.methods.interface import Counts
from qwmc_qasm.qasm.listing import Listing


class Backend(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def max_qubits(self) -> int | None:
        """Formulas are compiled to fit. None means that width costs nothing."""

    @property
    def pays_for_width(self) -> bool:
        """True of state-vector simulators, for which a narrow circuit beats a short one."""

    @property
    def caveats(self) -> Sequence[str]:
        """What a reader of the results so far should know, such as that they are mostly noise."""

    def error_bound(self, program: Listing) -> ErrorBound | None:
        """What is known, before it runs, of the errors that this bound program will have."""

    def run(self, programs: Sequence[Listing], shots: int, seed: int | None) -> list[Counts]:
        """Execute each program, whose inputs are bound, so many times."""


class CloudOptions(TypedDict, total=False):
    """Nothing that costs money is sent without `yes`."""

    yes: bool
    max_cost: float | None
    region: str | None
    bucket: str | None
    project: str | None
