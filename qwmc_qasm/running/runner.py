"""Executes the programs of one estimate on a backend."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from qwmc_qasm.backends.local import Local, require_register
from qwmc_qasm.backends.protocol import Backend
from qwmc_qasm.backends.statevector import StateVectorSimulator
from qwmc_qasm.compiler.compiler import Compiler
from qwmc_qasm.compiler.options import CompileOptions, Options, refuse_for_program, require_between
from qwmc_qasm.compiler.program import Program
from qwmc_qasm.decoding.estimates import estimate_from, require_estimable, worth_running
from qwmc_qasm.decoding.results import Estimate
from qwmc_qasm.errors import InputError
from qwmc_qasm.estimation.noise import NOISELESS
from qwmc_qasm.estimation.planning import MAX_SHOTS
from qwmc_qasm.methods.interface import Counts
from qwmc_qasm.qasm.listing import Listing
from qwmc_qasm.readers.model import Model

DEFAULT_SHOTS = 1000


@dataclass
class Runner:
    """One backend, and a stream of seeds for the runs made on it."""

    backend: Backend
    seed: int | None
    notes: list[str] = field(default_factory=list, init=False)  # on how noise changed the plan
    _seeds: np.random.Generator = field(init=False)

    def __post_init__(self) -> None:
        require_between("--seed", self.seed, 0, 2**64 - 1)
        self._seeds = np.random.default_rng(self.seed)

    def next_seed(self) -> int:
        return int(self._seeds.integers(1 << 31))

    def execute(self, listings: Sequence[Listing], shots: int) -> list[Counts]:
        if isinstance(self.backend, StateVectorSimulator):
            self.backend.announce_wait([listing.circuit for listing in listings], shots)
        return self.backend.run([x.bound({}) for x in listings], shots, self.next_seed())

    def compiler(self, model: Model, options: Options) -> Compiler:
        if options.native and (send_natively := getattr(self.backend, "send_natively", None)):
            send_natively()  # a device routes each program itself, on its live graph
            options = replace(options, native=False)
        if isinstance(self.backend, Local):  # say so before synthesis, which may take long
            require_register(options.precision_bits or 0)
        return Compiler(model, options, self.backend)

    def prepare(
        self, subject: Model | Compiler | Program, options: CompileOptions, shots: int | None
    ) -> tuple[list[Listing], int]:
        """The bound programs of one estimate, and the shots for each."""
        require_between("--shots", shots, 1, MAX_SHOTS)
        if isinstance(subject, Model):
            subject = self.compiler(subject, Options(**options))
        if isinstance(subject, Compiler):
            if not subject.options.chosen_method.estimates:
                raise InputError("a search gives models, not a count", hint="use `sample`")
            planned = {x.header.name: x.bound({}) for x in subject.listings()}
            errors = [self.backend.error_bound(x) for x in planned.values()]
            kept, self.notes = worth_running([x.header for x in planned.values()], errors)
            listings = [replace(planned[header.name], header=header) for header in kept]
        else:
            refuse_for_program(set(options) - {"confidence"})
            listings = list(subject._listings)
            if "confidence" in options:
                level = float(Options(**options).confidence)
                listings = [
                    replace(x, header=replace(x.header, confidence=level)) for x in listings
                ]
        require_estimable([listing.header for listing in listings])
        return [x.bound({}) for x in listings], shots or listings[0].header.shots or DEFAULT_SHOTS

    def estimate(self, listings: Sequence[Listing], shots: int) -> Estimate:
        """The programs must be bound."""
        counts, headers = self.execute(listings, shots), [x.header for x in listings]
        errors = [self.backend.error_bound(x) for x in listings]
        circuits = [
            x.circuit if e != NOISELESS else None for x, e in zip(listings, errors, strict=True)
        ]
        return estimate_from(headers, counts, self.backend.name, errors=errors, circuits=circuits)

    def qualified(self, estimate: Estimate) -> Estimate:
        return replace(estimate, notes=(*estimate.notes, *self.notes, *self.backend.caveats))
