"""Jobs on disk, one file each."""

import json
import os
import re
import secrets
import sys
import tempfile
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from qwmc_qasm.cloud.job import Job
from qwmc_qasm.cloud.job_format import FORMAT, from_record, to_record
from qwmc_qasm.errors import InputError, Place, RunError, printable


def jobs_folder() -> Path:
    if home := os.environ.get("QWMC_QASM_HOME"):
        return Path(home).expanduser() / "jobs"
    if sys.platform == "win32":
        state = Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    elif sys.platform == "darwin":
        state = Path.home() / "Library" / "Application Support"
    else:
        state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
    return state / "qwmc-qasm" / "jobs"


def new_id(now: datetime) -> str:
    return f"{now:%Y%m%d}-{secrets.token_hex(4)}"


def save(job: Job) -> Job:
    """A reader finds the old record or the new one, whenever this process is stopped."""
    folder = jobs_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor, draft = tempfile.mkstemp(".tmp", job.id, folder)
        try:
            with os.fdopen(descriptor, "w", encoding="ascii") as stream:
                json.dump(to_record(job), stream)
                stream.flush()
                os.fsync(descriptor)
            os.replace(draft, folder / f"{job.id}.json")
        finally:
            Path(draft).unlink(missing_ok=True)
    except OSError as fault:
        raise RunError(
            f"job {job.id} could not be recorded in {folder}: {fault.strerror}",
            hint="make room there, or set QWMC_QASM_HOME to a folder that can be written",
        ) from None
    return job


def load(job_id: str) -> Job:
    path = jobs_folder() / f"{job_id}.json"
    if not re.fullmatch(r"[\w-]{1,64}", job_id) or not os.path.exists(path):
        raise InputError(
            f"there is no job '{printable(job_id)}' in {jobs_folder()}",
            hint="`qwmc-qasm jobs` lists the jobs",
        )
    return _read(path)


def list_jobs(on_unreadable: Callable[[InputError], None] | None = None) -> list[Job]:
    """Every job that can be read, newest first, as last seen. No service is asked."""
    jobs = []
    for path in sorted(jobs_folder().glob("*.json")):
        try:
            jobs.append(_read(path))
        except InputError as fault:
            if on_unreadable:
                on_unreadable(fault)
    return sorted(jobs, key=lambda job: job.created, reverse=True)


def _read(path: Path) -> Job:
    place = Place(str(path))
    try:
        record = json.loads(path.read_bytes())
        if record["format"] > FORMAT:
            raise InputError(
                f"the job has format {record['format']}, and this release reads up to {FORMAT}",
                hint="upgrade qwmc-qasm",
            )
        job = from_record(record)
        if job.id != path.stem:
            raise ValueError(f"it belongs in {printable(job.id)}.json")
    except InputError as fault:
        hint = fault.hint if "upgrade" in fault.hint else ""
        raise InputError(fault.message, place, hint=hint) from None
    except (OSError, AttributeError, LookupError, TypeError, ValueError, RecursionError) as fault:
        cause = f"{fault} is missing" if isinstance(fault, KeyError) else str(fault)
        raise InputError(
            f"the job's record is damaged: {cause}",
            place,
            hint="the service still has the job, under a name or a folder that holds its id",
        ) from None
    return job
