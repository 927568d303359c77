"""Quantinuum's machines, hosted emulators and syntax checkers, through qnexus and its login."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from qwmc_qasm.cloud.devices.device import Device, Kind
from qwmc_qasm.cloud.job import Job, State, Task
from qwmc_qasm.cloud.vendors.quantinuum import counts_of, read_compiled, require_extra
from qwmc_qasm.cloud.vendors.service import ServiceError, quoted
from qwmc_qasm.methods.interface import Counts

DEFAULT_PROJECT = "qwmc-qasm"

_TIMEOUT = 120.0  # seconds; qnexus by itself waits for ever
_LOG_IN = "run `qnx login`; --dry-run and quantinuum:H2-1LE need no account"
_STATES = {
    "SUBMITTED": State.QUEUED,
    "QUEUED": State.QUEUED,
    "COMPLETED": State.COMPLETED,
    "CANCELLING": State.CANCELLING,
    "CANCELLED": State.CANCELLED,
    "ERROR": State.FAILED,
    "TERMINATED": State.FAILED,
    "DEPLETED": State.FAILED,
}


class Nexus:
    idempotent = False

    def __init__(self, project: str | None = None) -> None:
        require_extra("qnexus", "nexus", "reaching Quantinuum")
        import qnexus  # it patches asyncio, so nothing imports it sooner

        self._sdk = qnexus
        self._project = project or DEFAULT_PROJECT

    def inspect(self, device: Device) -> Device:
        sdk = self._sdk
        with _translated():
            offered = sdk.devices.get_all([sdk.models.IssuerEnum.QUANTINUUM])
            facts = [x.stored_backend_info for x in offered if x.device_name == device.name]
            if not facts:
                remark = f"Nexus does not list {device.name} for this account, and may refuse it."
                return replace(device, remarks=(remark,))
            qubits = int(facts[0].device.n_nodes or device.qubits)
            device = replace(
                device,
                # An emulator lists its machine's width, which only Clifford circuits can use.
                qubits=min(qubits, device.qubits) if device.pays_for_width else qubits,
                max_shots=int(facts[0].misc.get("max_n_shots") or device.max_shots or 0) or None,
            )
        if device.kind is Kind.HARDWARE:
            # Nexus queues jobs for a machine that is down, so its state is only a remark.
            with suppress(ServiceError), _translated():
                state = sdk.devices.status(sdk.QuantinuumConfig(device_name=device.name)).value
                if state != "online":
                    remark = f"{device.name} is {state}: the job will wait in its queue."
                    device = replace(device, remarks=(remark,))
        return device

    def settle(self, device: Device) -> dict[str, str]:
        with _translated():
            return {"project": str(self._sdk.projects.get_or_create(self._project).id)}

    def send(self, job: Job, task: Task) -> str:
        sdk, entries = self._sdk, [job.entries[index] for index in task.programs]
        with _translated():
            project = sdk.projects.get(id=job.settings["project"])
            circuits = [
                sdk.circuits.upload(read_compiled(str(entry.payload)), project, _name(job, index))
                for index, entry in zip(task.programs, entries, strict=True)
            ]
        with _translated(spends=True):
            accepted = sdk.start_execute_job(
                circuits,
                job.shots,
                sdk.QuantinuumConfig(device_name=job.device),
                _name(job, task.token),
                project=project,
                max_cost=[entry.cap for entry in entries],
            )
        return str(accepted.id)

    def find(self, job: Job, task: Task) -> str | None:
        name = _name(job, task.token)
        with _translated():
            found = self._sdk.jobs.get_all(name_exact=[name])
            return next((str(x.id) for x in found if x.annotations.name == name), None)

    def poll(self, task: Task) -> Task:
        with _translated():
            status = self._sdk.jobs.get(id=task.handle).last_status_detail
        state, detail = _STATES.get(status.status.name, State.RUNNING), ""
        if status.status.name == "DEPLETED":
            detail = "it ran out of credits, the account's or those that --max-cost allowed"
        elif state is State.FAILED:
            detail = quoted(status.error_detail or status.message)
        return replace(task, state=state, detail=detail, billed=status.cost)

    def download(self, job: Job, task: Task) -> dict[int, Counts]:
        with _translated():
            results = self._sdk.jobs.results(self._sdk.jobs.get(id=task.handle))
            # Matched by name, since nothing promises that results come in their programs' order.
            by_name = {result.get_input().annotations.name: result for result in results}
            return {
                index: counts_of(
                    by_name[_name(job, index)].download_result(), job.headers[index].bits
                )
                for index in task.programs
            }

    def cancel(self, task: Task) -> None:
        with _translated():
            self._sdk.jobs.cancel(self._sdk.jobs.get(id=task.handle))


def _name(job: Job, part: int | str) -> str:
    return f"qwmc-qasm-{job.id}-{part}"


@contextmanager
def _translated(*, spends: bool = False) -> Iterator[None]:
    """Goes by the last HTTP reply: the SDK's exceptions vary, and some fail while being built."""
    import httpx
    from qnexus.client import get_nexus_client
    from qnexus.exceptions import AuthenticationError, NoUniqueMatch

    try:
        client = get_nexus_client()
    except (OSError, TypeError, ValueError):
        raise ServiceError("the saved Nexus login could not be read", hint=_LOG_IN) from None
    replies: list[Any] = []
    usual_timeout, client.timeout = client.timeout, _TIMEOUT
    client.event_hooks["response"].append(replies.append)
    try:
        yield
    except AuthenticationError:
        raise ServiceError("the Nexus login is missing or has expired", hint=_LOG_IN) from None
    except NoUniqueMatch:
        raise ServiceError(
            "several Nexus projects have that name", hint="name another with --project"
        ) from None
    except httpx.RequestError as fault:
        raise ServiceError(
            f"the connection to Nexus failed ({type(fault).__name__})",
            hint="check the network, and try again",
            transient=True,
            doubtful=spends and not isinstance(fault, httpx.ConnectError | httpx.ConnectTimeout),
        ) from None
    except Exception as fault:
        if replies and replies[-1].is_error:
            raise _refusal(replies[-1], spends) from None
        raise ServiceError(
            f"Nexus's reply could not be read ({type(fault).__name__})",
            hint="look at the job on the Nexus website, or upgrade qnexus and qwmc-qasm",
            doubtful=spends,
        ) from None
    finally:
        client.timeout = usual_timeout
        client.event_hooks["response"].remove(replies.append)


def _refusal(reply: Any, spends: bool) -> ServiceError:
    status = reply.status_code
    if status == 401:
        return ServiceError("the Nexus login is missing or has expired", hint=_LOG_IN)
    if status == 429:
        message = "Nexus is throttling this account's requests"
        return ServiceError(message, hint="wait a minute, and try again", transient=True)
    # A reply about a login could hold its token.
    readable = reply.is_stream_consumed and not reply.url.path.startswith("/auth")
    usual = "check the account's access, quota and --project on the Nexus website"
    return ServiceError(
        f"Nexus answered {status}: {quoted(reply.text) if readable else reply.reason_phrase}",
        hint="try again later" if status >= 500 else usual,
        transient=status >= 500,
        doubtful=spends and (status >= 500 or status == 408),
    )
