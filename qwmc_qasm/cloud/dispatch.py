"""A device behind the backend protocol: quote, confirm, record, send, wait."""

import math
import uuid
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Unpack
from weakref import WeakKeyDictionary

import numpy as np

from qwmc_qasm.backends.protocol import CloudOptions
from qwmc_qasm.backends.statevector import most_qubits, require_fit
from qwmc_qasm.cloud import records, tracking
from qwmc_qasm.cloud.devices.device import Device, Kind
from qwmc_qasm.cloud.devices.lookup import UnknownDevice, find_device, split_service
from qwmc_qasm.cloud.job import Entry, Job, Task
from qwmc_qasm.cloud.payloads import Payload, prepare
from qwmc_qasm.cloud.quote import Quote
from qwmc_qasm.cloud.vendors import amazon, quantinuum
from qwmc_qasm.cloud.vendors.nexus import Nexus
from qwmc_qasm.cloud.vendors.service import BRIEFLY, Service, retried
from qwmc_qasm.errors import InputError, RunError
from qwmc_qasm.estimation.noise import NOISELESS, ErrorBound
from qwmc_qasm.methods.interface import Counts
from qwmc_qasm.progress import report, tracked
from qwmc_qasm.qasm.listing import Listing


def open_remote(
    name: str,
    *,
    confirm: Callable[[Quote], bool],
    notify: Callable[[str], None] = lambda message: None,
    offline: bool = False,
    **cloud: Unpack[CloudOptions],
) -> "Remote":
    """`max_cost` is in the device's own unit. An `offline` Remote can only quote."""
    device, max_cost = _device(name, offline), cloud.get("max_cost")
    region, bucket, project = cloud.get("region"), cloud.get("bucket"), cloud.get("project")
    if max_cost is not None and not 0 <= max_cost < math.inf:
        raise InputError("--max-cost must be a number, and not below 0")
    foreign = {"--region": region, "--bucket": bucket}
    if device.service == "braket":
        foreign = {"--project": project}
        region = amazon.region_of(device, region)
        amazon.split_bucket(bucket)
    for option, value in foreign.items():
        if value is not None:
            raise InputError(f"{option} does not apply to {device.backend}", hint="leave it out")
    service: Service | None = None
    if device.kind is Kind.LOCAL_EMULATOR:
        device = replace(device, qubits=min(device.qubits, most_qubits()))
        if not offline:
            quantinuum.require_extra("pytket_pecos", "pecos", device.name)
    elif not offline:
        report(f"Asking about {device.name}")
        service = amazon.Braket(region, bucket) if device.service == "braket" else Nexus(project)
        device = retried(BRIEFLY, service.inspect, device)
    return Remote(device, service, max_cost, confirm, notify, offline)


def _device(name: str, offline: bool) -> Device:
    try:
        return find_device(name)
    except UnknownDevice:
        service, bare = split_service(name)
        unlisted = None if service == "quantinuum" else amazon.unlisted_device(bare)
        if unlisted is None:
            raise
    if offline:
        raise InputError(
            f"nothing is known offline about {bare}",
            hint="without --dry-run, Braket is asked, and you see a quote before anything is sent",
        )
    return unlisted


class Remote:
    def __init__(
        self,
        device: Device,
        service: Service | None,
        max_cost: float | None,
        confirm: Callable[[Quote], bool],
        notify: Callable[[str], None],
        offline: bool,
    ) -> None:
        self.device = device
        self.name = device.backend
        self.max_qubits = device.qubits
        self.pays_for_width = device.pays_for_width
        self.caveats: tuple[str, ...] = ()
        self._service = service
        self._max_cost = max_cost
        self._confirm = confirm
        self._notify = notify
        self._offline = offline
        self._spent = 0.0
        self._payloads: WeakKeyDictionary[Listing, Payload] = WeakKeyDictionary()

    def error_bound(self, program: Listing) -> ErrorBound | None:
        return NOISELESS if self.device.kind in (Kind.SIMULATOR, Kind.LOCAL_EMULATOR) else None

    def quote(self, programs: Sequence[Listing], shots: int) -> Quote:
        """A broken limit or cap is shown in the quote. Only submitting raises it."""
        if shots < 1 or not programs:
            raise InputError("a job needs at least one program and one shot")
        for program in programs:
            if program not in self._payloads:
                self._payloads[program] = prepare(program, self.device)
        payloads = tuple(self._payloads[program] for program in programs)
        live = self._service is not None
        return Quote(self.device, payloads, shots, live, self._max_cost, self._spent)

    def submit(self, programs: Sequence[Listing], shots: int, seed: int | None = None) -> Job:
        """Records one job and sends it. The local emulator's job is complete on return."""
        quote = self._approved(programs, shots)
        if self._service is None or not quote.sent:
            counts = self._emulated(programs, quote, seed)
            return records.save(replace(self._job(quote, {}), tasks=()).with_counts(counts))
        settings = retried(BRIEFLY, self._service.settle, self.device)
        job = records.save(self._job(quote, settings))
        self._spent += quote.price_range[1]
        self._notify(
            f"Job {job.id} is recorded. If this is interrupted, `qwmc-qasm result {job.id}` "
            f"takes it up again, and `qwmc-qasm cancel {job.id}` stops it."
        )
        return tracking.send_all(job, self._service)

    def run(self, programs: Sequence[Listing], shots: int, seed: int | None) -> list[Counts]:
        """Only the local emulator takes the seed."""
        if self._service is None or not self.quote(programs, shots).sent:
            return list(self._emulated(programs, self._approved(programs, shots), seed).values())
        earlier = self._spent
        job = tracking.follow(self.submit(programs, shots), self._service, wait=True)
        self._spent = max(self._spent, earlier + sum(task.billed or 0 for task in job.tasks))
        counts = tracking.counts_of(job)
        self.caveats = tuple(dict.fromkeys(self.caveats + job.warnings))
        return counts

    def _approved(self, programs: Sequence[Listing], shots: int) -> Quote:
        if self._offline:
            raise InputError("a dry run sends nothing", hint="leave --dry-run out")
        quote = self.quote(programs, shots)
        nothing_sent = "nothing more was sent" if self._spent else "nothing was sent"
        for cause, remedy in quote.obstacles:
            raise InputError(f"{nothing_sent}: {cause}", hint=remedy)
        if not quote.free and not self._confirm(quote):
            raise RunError(
                f"{nothing_sent}: the price ({quote.price}) was not confirmed, nor --yes given",
                hint="pass --yes to agree to it, and --max-cost to limit what you agree to",
            )
        return quote

    def _emulated(
        self, programs: Sequence[Listing], quote: Quote, seed: int | None
    ) -> dict[int, Counts]:
        """Also serves for programs that measure nothing, whatever the device."""
        for program, payload in zip(programs, quote.payloads, strict=True):
            if not payload.empty:
                require_fit(program.circuit, self.device.name, quote.shots)
        seeds = np.random.default_rng(seed)
        return {
            index: quantinuum.emulate(
                self.device.name, payload.text, quote.shots, int(seeds.integers(1, 1 << 31))
            )
            if payload.text
            else {0: quote.shots}
            for index, payload in enumerate(tracked(quote.payloads, "Emulating with PECOS"))
        }

    def _job(self, quote: Quote, settings: dict[str, str]) -> Job:
        device, now = self.device, datetime.now(UTC)
        entries = tuple(
            Entry(x.header, counts={0: quote.shots})
            if x.empty
            else Entry(x.header, x.readout, x.text if self._service else None, _cap(quote, x))
            for x in quote.payloads
        )
        sent = tuple(index for index, entry in enumerate(entries) if entry.counts is None)
        # A Braket task is one program. A Nexus job takes them all.
        groups = [(index,) for index in sent] if device.service == "braket" else [sent]
        return Job(
            id=records.new_id(now),
            created=now.isoformat(timespec="milliseconds"),
            service=device.service,
            device=device.name,
            settings=settings,
            shots=quote.shots,
            price=quote.price,
            warnings=tuple(quote.warnings),
            measures=device.kind is not Kind.SYNTAX_CHECKER,
            entries=entries,
            tasks=tuple(Task(str(uuid.uuid4()), group) for group in groups),
        )


def _cap(quote: Quote, payload: Payload) -> float | None:
    """The program's share of what is left to spend, so that Nexus enforces --max-cost too."""
    if quote.max_cost is None or quote.free or quote.device.service != "quantinuum":
        return None
    return (quote.max_cost - quote.spent) * quote.price_of(payload) / quote.price_range[1]
