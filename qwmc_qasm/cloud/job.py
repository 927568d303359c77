"""A submitted job: its programs, the requests that carry them, and what has come back."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from typing import Any

from qwmc_qasm.methods.interface import Counts, Header
from qwmc_qasm.qasm.record import header_from_json, header_to_json, plain_fields

FORMAT = 1


class State(StrEnum):
    """In order of precedence: a job is in the first state that any of its tasks is in."""

    FAILED = "failed"
    CANCELLING = "cancelling"
    CANCELLED = "cancelled"
    UNCONFIRMED = "unconfirmed"  # the request left, and no reply came
    UNSENT = "unsent"
    RUNNING = "running"
    QUEUED = "queued"
    COMPLETED = "completed"

    @property
    def final(self) -> bool:
        return self in (State.FAILED, State.CANCELLED, State.COMPLETED)


@dataclass(frozen=True)
class Entry:
    """One program of a job."""

    header: Header
    readout: tuple[tuple[int, int], ...] = ()  # each measured qubit, with its bit of c
    payload: str | None = None  # as the service takes it; kept until it is accepted
    cap: float | None = None  # for a service that enforces one
    counts: Counts | None = None


@dataclass(frozen=True)
class Task:
    """One request to a service. Its token is fixed before it is sent, and identifies it there."""

    token: str
    programs: tuple[int, ...]
    state: State = State.UNSENT
    handle: str | None = None  # the service's own name for it
    detail: str = ""
    billed: float | None = None


@dataclass(frozen=True)
class Job:
    id: str
    created: str  # ISO 8601, in UTC
    service: str
    device: str
    settings: Mapping[str, str]  # where the service keeps it; never a credential
    shots: int  # asked for each program
    price: str
    warnings: tuple[str, ...]
    measures: bool  # False of a syntax check
    entries: tuple[Entry, ...]
    tasks: tuple[Task, ...]

    @property
    def backend(self) -> str:
        return f"{self.service}:{self.device}"

    @property
    def headers(self) -> tuple[Header, ...]:
        return tuple(entry.header for entry in self.entries)

    @property
    def state(self) -> State:
        """As last seen."""
        present = {task.state for task in self.tasks}
        return next((state for state in State if state in present), State.COMPLETED)

    @property
    def open_tasks(self) -> list[Task]:
        """Those that have not ended, or whose counts are still to be fetched."""
        return [
            task
            for task in self.tasks
            if not task.state.final
            or (
                task.state is State.COMPLETED
                and self.measures
                and any(self.entries[index].counts is None for index in task.programs)
            )
        ]

    def with_task(self, task: Task) -> "Job":
        """Once a service has a task, its payloads need not be kept."""
        tasks = tuple(task if old.token == task.token else old for old in self.tasks)
        entries = tuple(
            replace(entry, payload=None) if task.handle and index in task.programs else entry
            for index, entry in enumerate(self.entries)
        )
        return replace(self, tasks=tasks, entries=entries)

    def with_counts(self, counts: Mapping[int, Counts]) -> "Job":
        entries = tuple(
            replace(entry, counts=counts.get(index, entry.counts))
            for index, entry in enumerate(self.entries)
        )
        return replace(self, entries=entries)

    def to_json(self) -> dict[str, Any]:
        """A summary, for `jobs` and `--no-wait`."""
        return {
            "id": self.id,
            "backend": self.backend,
            "state": self.state.value,
            "created": self.created,
            "source": self.headers[0].source,
            "method": self.headers[0].method.name,
            "programs": len(self.entries),
            "shots": self.shots,
            "price": self.price,
            "warnings": list(self.warnings),
            "tasks": [
                {"id": task.handle, "state": task.state.value, "detail": task.detail}
                for task in self.tasks
            ],
        }


_PLAIN_FIELDS = {
    "id": str,
    "created": str,
    "service": str,
    "device": str,
    "shots": int,
    "price": str,
    "measures": bool,
}


def to_record(job: Job) -> dict[str, Any]:
    return {
        "format": FORMAT,
        **{key: getattr(job, key) for key in _PLAIN_FIELDS},
        "settings": dict(job.settings),
        "warnings": job.warnings,
        "tasks": [asdict(task) for task in job.tasks],
        "programs": [
            vars(entry) | {"header": header_to_json(entry.header)} for entry in job.entries
        ],
    }


def from_record(record: Mapping[str, Any]) -> Job:
    """Raises a built-in error, or the header's InputError, if the record is damaged."""
    job = Job(
        **plain_fields(record, _PLAIN_FIELDS),
        settings={key: str(value) for key, value in record["settings"].items()},
        warnings=tuple(map(str, record["warnings"])),
        entries=tuple(map(_entry, record["programs"])),
        tasks=tuple(map(_task, record["tasks"])),
    )
    needed = {"braket": {"arn", "region", "bucket", "prefix"}, "quantinuum": {"project"}}
    if job.service not in needed or (job.tasks and needed[job.service] - set(job.settings)):
        raise ValueError("it does not say where the job went")
    carried = {index for task in job.tasks for index in task.programs}
    lacking = {index for index, entry in enumerate(job.entries) if entry.counts is None}
    if not job.entries or not lacking <= carried <= set(range(len(job.entries))):
        raise ValueError("its tasks do not match its programs")
    return job


def _entry(record: Mapping[str, Any]) -> Entry:
    header, counts = header_from_json(record["header"]), record["counts"]
    if counts is not None:
        counts = {int(value): count for value, count in counts.items()}
        if not counts or not all(
            type(count) is int and count > 0 and 0 <= value < 1 << header.bits
            for value, count in counts.items()
        ):
            raise ValueError("its counts are out of range")
    readout = tuple((int(qubit), int(bit)) for qubit, bit in record["readout"])
    return Entry(header, readout, record["payload"], record["cap"], counts)


def _task(record: Mapping[str, Any]) -> Task:
    token, programs = str(record["token"]), tuple(map(int, record["programs"]))
    handle, detail = record["handle"] and str(record["handle"]), str(record["detail"])
    return Task(token, programs, State(record["state"]), handle, detail, record["billed"])
