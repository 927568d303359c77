"""A Qiskit backend object of the user's own, which may be noisy."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from qwmc_qasm.backends.aer import to_qiskit
from qwmc_qasm.backends.qiskit_errors import error_bound_of
from qwmc_qasm.circuit.ir import Circuit
from qwmc_qasm.errors import InputError, RunError, printable
from qwmc_qasm.estimation.noise import NOISELESS, ErrorBound
from qwmc_qasm.methods.interface import Counts
from qwmc_qasm.progress import tracked
from qwmc_qasm.qasm.listing import Listing
from qwmc_qasm.qasm.printer import check_size

# Higher levels drop rotations that are nearly nothing, such as a rare event's.
_OPTIMISATION_LEVEL = 1
_SIMULATING_MODULES = ("qiskit_aer.", "qiskit.providers.")


class QiskitObject:
    caveats = ()

    def __init__(self, backend: Any) -> None:
        if isinstance(backend, type):
            name = backend.__name__
            raise InputError(f"{name} is a class, and not a backend", hint=f"give {name}()")
        if not all(hasattr(backend, name) for name in ("run", "target", "options")):
            raise InputError(
                f"a value of type {type(backend).__name__} is not a backend",
                hint='give a name, such as "local", or a Qiskit backend, such as AerSimulator()',
            )
        self._backend = backend
        self._transpiled: dict[Circuit, Any] = {}
        self.name = f"qiskit:{printable(str(backend.name))}"
        self.max_qubits: int | None = backend.num_qubits
        self.pays_for_width = type(backend).__module__.startswith(_SIMULATING_MODULES)

    def error_bound(self, program: Listing) -> ErrorBound | None:
        if not program.circuit.bits:
            return NOISELESS
        return error_bound_of(self._circuit(program), self._backend)

    def run(self, programs: Sequence[Listing], shots: int, seed: int | None) -> list[Counts]:
        seeds = np.random.default_rng(seed)
        return [
            self._counts(program, shots, int(seeds.integers(1 << 31)))
            if program.circuit.bits
            else {0: shots}  # nothing is measured
            for program in tracked(programs, f"Running on {self.name}")
        ]

    def _circuit(self, program: Listing) -> Any:
        """The ancillas are measured too, after c, since any that reads 1 shows an error."""
        import qiskit

        if program.circuit not in self._transpiled:
            check_size(program.circuit, flat=True)
            circuit = to_qiskit(program)
            if ancillas := program.circuit.ancillas:
                circuit.add_register(checks := qiskit.ClassicalRegister(ancillas, "checks"))
                circuit.measure(circuit.qubits[-ancillas:], checks)
            try:
                self._transpiled[program.circuit] = qiskit.transpile(
                    circuit,
                    self._backend,
                    optimization_level=_OPTIMISATION_LEVEL,
                    seed_transpiler=0,
                )
            except qiskit.QiskitError as refusal:
                raise InputError(f"the program does not suit {self.name}: {refusal}") from None
        return self._transpiled[program.circuit]

    def _counts(self, program: Listing, shots: int, seed: int) -> Counts:
        from qiskit import QiskitError

        seeded = {"seed_simulator": seed} if "seed_simulator" in self._backend.options else {}
        try:
            counts = (
                self._backend.run(self._circuit(program), shots=shots, **seeded)
                .result()
                .get_counts()
            )
        except QiskitError as fault:
            raise RunError(
                f"{self.name} failed: {fault}",
                hint="run `program.to_qiskit()` there yourself, and give its counts to `decode`",
            ) from None
        values: Counter[int] = Counter()
        for key, count in counts.items():
            checks, _, register = key.rpartition(" ")
            values[int(checks + register[-program.circuit.bits :], 2)] += int(count)  # no scratch
        return dict(values)
