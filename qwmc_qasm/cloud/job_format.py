"""A job as JSON. Format 1 lacks the keys that are read here with a default."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from qwmc_qasm.cloud.devices.table import DEVICES
from qwmc_qasm.cloud.job import Budget, Entry, Job, State, Task
from qwmc_qasm.cloud.pricing import HEADROOM
from qwmc_qasm.methods.interface import Counts
from qwmc_qasm.qasm.record import header_from_json, header_to_json, plain_fields

FORMAT = 2

_PLAIN_FIELDS = {
    "id": str,
    "created": str,
    "service": str,
    "device": str,
    "shots": int,
    "price": str,
    "measures": bool,
}
_SETTINGS = {"braket": {"arn", "region", "bucket", "prefix"}, "quantinuum": {"project"}}


def to_record(job: Job) -> dict[str, Any]:
    return {
        "format": FORMAT,
        **{key: getattr(job, key) for key in _PLAIN_FIELDS},
        "settings": dict(job.settings),
        "warnings": job.warnings,
        "budget": job.budget._asdict(),
        "run": job.run,
        "tasks": [vars(task) for task in job.tasks],
        "programs": [
            vars(entry) | {"header": header_to_json(entry.header)} for entry in job.entries
        ],
    }


def from_record(record: Mapping[str, Any]) -> Job:
    """Raises a built-in error, or the header's InputError, if the record is damaged."""
    fields = plain_fields(record, _PLAIN_FIELDS)
    entries = tuple(map(_entry, record["programs"]))
    carried = {int(index) for task in record["tasks"] for index in task["programs"]}
    lacking = {index for index, entry in enumerate(entries) if entry.counts is None}
    if not entries or not lacking <= carried <= set(range(len(entries))):
        raise ValueError("its tasks do not match its programs")
    budget, run = record.get("budget", {}), record.get("run")
    job = Job(
        **fields,
        settings={key: str(value) for key, value in record["settings"].items()},
        warnings=tuple(map(str, record["warnings"])),
        entries=entries,
        tasks=tuple(_task(task, entries, fields["shots"]) for task in record["tasks"]),
        budget=Budget(**{key: x and float(x) for key, x in budget.items()}),
        run=run and {**run, **plain_fields(run, {"id": str, "stage": int, "request": dict})},
    )
    if job.service not in _SETTINGS or (job.tasks and _SETTINGS[job.service] - set(job.settings)):
        raise ValueError("it does not say where the job went")
    return _from_format_1(job) if record["format"] == 1 else job


def _from_format_1(job: Job) -> Job:
    """It has no gate counts, so only a device without noise gets a bound on its errors."""
    ideal = any(device.backend == job.backend and not device.noise for device in DEVICES)
    quoted = re.fullmatch(r"([\d,.]+) HQC", job.price)
    cap = quoted and HEADROOM * float(quoted[1].replace(",", ""))
    entries = (replace(x, error=0.0 if ideal else None, cap=x.cap or cap) for x in job.entries)
    # Its warnings were about the interval of that release.
    return replace(job, entries=tuple(entries), warnings=())


def _entry(record: Mapping[str, Any]) -> Entry:
    readout = tuple((int(qubit), int(bit)) for qubit, bit in record["readout"])
    entry = Entry(header_from_json(record["header"]), readout, record["payload"], record["cap"])
    price, error, text = (record.get(key) for key in ("price", "error", "text"))
    if error is not None and not 0 <= error <= 1:
        raise ValueError("its share of errors is out of range")
    counts = None if record["counts"] is None else _counts(record["counts"], entry)
    return replace(
        entry, counts=counts, price=price and float(price), error=error, text=text and str(text)
    )


def _counts(record: Mapping[str, Any], entry: Entry) -> Counts:
    counts = {int(value): count for value, count in record.items()}
    if not counts or not all(
        type(count) is int and count > 0 and value >= 0 and value.bit_length() <= entry.bits
        for value, count in counts.items()
    ):
        raise ValueError("its counts are out of range")
    return counts


def _task(record: Mapping[str, Any], entries: tuple[Entry, ...], shots: int) -> Task:
    programs, counts = tuple(map(int, record["programs"])), record.get("counts")
    each = tuple(map(int, record.get("shots", [shots] * len(programs))))
    if len(each) != len(programs):
        raise ValueError("its tasks do not match its programs")
    return Task(
        str(record["token"]),
        programs,
        each,
        State(record["state"]),
        record["handle"] and str(record["handle"]),
        str(record["detail"]),
        record["billed"] and float(record["billed"]),
        counts and {int(i): _counts(part, entries[int(i)]) for i, part in counts.items()},
    )
