"""Takes a recorded job from its first request to its counts. Each step is saved as it is made."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from qwmc_qasm.cloud.job import Job, State, Task
from qwmc_qasm.cloud.records import load, save
from qwmc_qasm.cloud.vendors.amazon import Braket
from qwmc_qasm.cloud.vendors.nexus import Nexus
from qwmc_qasm.cloud.vendors.service import (
    BRIEFLY,
    PATIENTLY,
    Service,
    ServiceError,
    pause,
    retried,
)
from qwmc_qasm.errors import InputError, RunError
from qwmc_qasm.methods.interface import Counts
from qwmc_qasm.progress import report

_FIRST_POLL, _SLOWEST_POLL = 0.5, 30.0  # seconds
_UNDER_WAY = (State.QUEUED, State.RUNNING, State.CANCELLING)  # a cancellation can come too late


class NotFinished(RunError):
    def __init__(self, job: Job) -> None:
        super().__init__(
            f"job {job.id} is still {job.state}", hint=f"`qwmc-qasm result {job.id}` waits for it"
        )
        self.job = job


class SyntaxChecked(RunError):
    """A syntax check passed. Its outcomes are all zeros, which must never become an estimate."""

    _exit_status = 0

    def __init__(self, job: Job) -> None:
        super().__init__(
            f"{job.device} accepted job {job.id}. A syntax checker runs nothing, so there is no "
            "estimate",
            hint=f"run it on quantinuum:{job.device.removesuffix('SC')}, or on its emulator",
        )
        self.job = job


def fetch_counts(job_id: str, *, wait: bool = True) -> tuple[Job, list[Counts]]:
    """Each program's counts. This never submits anything, and asks no service twice for them."""
    job = load(job_id)
    if job.open_tasks:
        job = follow(job, _service_of(job), wait=wait)
    return job, counts_of(job)


def resume_job(job_id: str) -> Job:
    """Sends the rest of a job whose submission was cut short, at the price already agreed."""
    job = load(job_id)
    if all(task.handle for task in job.tasks):
        return job
    service = _service_of(job)
    job = _refreshed(job, service)
    if job.state in (State.FAILED, State.CANCELLING, State.CANCELLED):
        raise InputError(f"job {job.id} cannot be resumed: part of it is {job.state}")
    return send_all(job, service)


def cancel_job(job_id: str) -> Job:
    """Asks the service to stop every task that has not ended."""
    job = load(job_id)
    if all(task.state.final for task in job.tasks):
        return job
    service, refusals = _service_of(job), []
    # No result is fetched first: a task may start meanwhile, and a bad result must not stop this.
    for task in job.tasks:
        if task.state.final:
            continue
        try:
            job = save(job.with_task(_cancelled(job, task, service)))
        except ServiceError as fault:
            refusals.append(fault)
    if refusals:
        raise RunError(
            f"{len(refusals)} task(s) of job {job.id} were not cancelled: {refusals[0].message}",
            hint=refusals[0].hint,
        )
    return job


def _cancelled(job: Job, task: Task, service: Service) -> Task:
    handle = task.handle or retried(BRIEFLY, service.find, job, task)
    if handle is None:
        return replace(task, state=State.CANCELLED) if task.state is State.UNSENT else task
    task = retried(BRIEFLY, service.poll, replace(task, handle=handle))
    if task.state in (State.QUEUED, State.RUNNING):
        retried(BRIEFLY, service.cancel, task)
        task = retried(BRIEFLY, service.poll, task)
    return task


def send_all(job: Job, service: Service) -> Job:
    for task in job.tasks:
        if task.handle:
            continue
        report(f"Submitting to {job.device}")
        job = save(job.with_task(replace(task, state=State.UNCONFIRMED)))
        try:
            handle = _sent_once(job, task, service)
        except ServiceError as fault:
            state = State.UNCONFIRMED if fault.doubtful else task.state
            job = save(job.with_task(replace(task, state=state, detail=fault.message)))
            raise RunError(fault.message, hint=f"{fault.hint}. {_shortfall(job)}") from None
        job = save(job.with_task(replace(task, state=State.QUEUED, handle=handle, detail="")))
    return job


def _sent_once(job: Job, task: Task, service: Service) -> str:
    """A request that may have been accepted is looked for, and repeated only if that is safe."""
    try:
        return service.send(job, task)
    except ServiceError as first:
        fault, doubtful = first, first.doubtful
    for seconds in PATIENTLY:
        if not (doubtful or fault.transient):
            break
        pause(seconds)
        if doubtful:
            with suppress(ServiceError):
                if handle := service.find(job, task):
                    return handle
        if not fault.transient:
            break
        if service.idempotent or not doubtful:
            try:
                return service.send(job, task)
            except ServiceError as again:
                fault, doubtful = again, doubtful or again.doubtful
    raise ServiceError(fault.message, hint=fault.hint, doubtful=doubtful)


def follow(job: Job, service: Service, *, wait: bool) -> Job:
    """Until the job is complete, or cannot become so by waiting."""
    interval = _FIRST_POLL
    job = _refreshed(job, service)
    while wait and job.state in _UNDER_WAY:
        report(f"Job {job.id} is {job.state}")
        pause(interval)
        interval = min(1.5 * interval, _SLOWEST_POLL)
        job = _refreshed(job, service)
    return job


def counts_of(job: Job) -> list[Counts]:
    if job.state in _UNDER_WAY:
        raise NotFinished(job)
    if job.state in (State.UNSENT, State.UNCONFIRMED):
        raise RunError(f"job {job.id} was not sent in full", hint=_shortfall(job))
    if job.state is not State.COMPLETED:
        detail = next(task.detail for task in job.tasks if task.state is job.state)
        ending = "failed" if job.state is State.FAILED else "was cancelled"
        hint = "nothing is sent again unless you repeat `run`"
        if any(task.state in (State.QUEUED, State.RUNNING) for task in job.tasks):
            hint = f"its other tasks go on, and are billed; `qwmc-qasm cancel {job.id}` stops them"
        raise RunError(f"job {job.id} {ending}" + (f": {detail}" if detail else ""), hint=hint)
    if not job.measures:
        raise SyntaxChecked(job)
    return [dict(entry.counts or {}) for entry in job.entries]


def _refreshed(job: Job, service: Service) -> Job:
    for known in job.open_tasks:
        with _job_kept(job):
            handle = known.handle or retried(PATIENTLY, service.find, job, known)
            if handle is None:
                continue
            task = retried(PATIENTLY, service.poll, replace(known, handle=handle))
            if task.state is State.COMPLETED and job.measures:
                job = job.with_counts(retried(PATIENTLY, service.download, job, task))
        if task != known or task.state is State.COMPLETED:
            job = save(job.with_task(task))
    return job


@contextmanager
def _job_kept(job: Job) -> Iterator[None]:
    try:
        yield
    except ServiceError as fault:
        hint = f"{fault.hint}. The job is kept: `qwmc-qasm result {job.id}` takes it up again"
        raise RunError(fault.message, hint=hint) from None


def _shortfall(job: Job) -> str:
    accepted = sum(task.handle is not None for task in job.tasks)
    resume = f"`qwmc-qasm result {job.id} --resume`"
    if job.state is State.UNCONFIRMED:
        return (
            f"A request may have been accepted, so do not repeat `run`: `qwmc-qasm result {job.id}`"
            f" looks for it, and {resume} also sends what the service does not have"
        )
    if not accepted:
        return f"Nothing was accepted or charged; {resume} tries again"
    return (
        f"{accepted} of {len(job.tasks)} tasks were accepted: {resume} sends the rest, and "
        f"`qwmc-qasm cancel {job.id}` stops them"
    )


def _service_of(job: Job) -> Service:
    return Braket(job.settings["region"]) if job.service == "braket" else Nexus()
