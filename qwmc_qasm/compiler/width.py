"""Chooses how many qubits a circuit may take."""

from collections.abc import Callable

from qwmc_qasm.backends.protocol import Backend
from qwmc_qasm.backends.statevector import work
from qwmc_qasm.circuit.ir import Circuit
from qwmc_qasm.cloud.devices.device import Device
from qwmc_qasm.errors import InputError
from qwmc_qasm.synthesis.grover import TooFewQubits

_WIDTHS_TRIED = 4

Builder = Callable[[int | None], list[Circuit]]


def qubit_limit(
    asked: int | None, device: Device | None, backend: Backend | None
) -> tuple[int | None, str]:
    """The tightest limit, and whose it is unless it is the user's."""
    limits = [
        (asked, ""),
        (device.qubits, device.name) if device else (None, ""),
        (backend.max_qubits, backend.name) if backend else (None, ""),
    ]
    stated = [(limit, owner) for limit, owner in limits if limit is not None]
    return min(stated, default=(None, ""))


def at_best_width(
    within: Builder, asked: int | None, device: Device | None, backend: Backend | None
) -> list[Circuit]:
    limit, owner = qubit_limit(asked, device, backend)
    try:
        circuits = within(limit)
    except TooFewQubits as refusal:
        if not owner:
            raise
        raise InputError(
            f"{owner} holds {limit} qubits, and the least that works is {refusal.least}",
            hint="lower -t; --method iterative and --method shallow need no phase register",
        ) from None
    if backend and backend.pays_for_width and asked is None:
        return _quickest_to_simulate(within, circuits)
    return circuits


def _quickest_to_simulate(within: Builder, widest: list[Circuit]) -> list[Circuit]:
    """Each qubit doubles a state vector's cost, so the best width is near the least."""
    try:
        within(0)
        least = 0
    except TooFewQubits as refusal:
        least = refusal.least
    options = [widest]
    for width in range(least, min(least + _WIDTHS_TRIED, widest[-1].qubits)):
        try:
            options.append(within(width))
        except TooFewQubits:
            continue
    return min(options, key=lambda circuits: sum(map(work, circuits)))
