"""The dated table of devices. A submission checks its device against the service again.

Braket's figures are from its capability documents and its developer guide. Error rates are the
medians over a device's qubits and couplers. Quantinuum's are those that pytket-quantinuum ships.
"""

from collections.abc import Iterator
from dataclasses import replace

from qwmc_qasm.cloud.devices.device import ALL_GATES, Device, Kind, Noise, Rates

DATED = "2026-05"
BRAKET_TASK_FEE = 0.30
BRAKET_MAX_BYTES = 5_000_000
# Braket bills a simulator's task for at least 3 seconds, and stops it after 6 hours.
BILLED_MINUTES = (3 / 60, 6 * 60)

RETIRED = (
    *("TN1", "Harmony", "Aria-1", "Aria-2", "Ankaa-2", "Ankaa-3", "Lucy", "Borealis"),
    *(f"Aspen-{model}" for model in ("8", "9", "10", "11", "M-1", "M-2", "M-3")),
    *(f"Advantage_system{model}" for model in (1, 3, 4, 6)),
    "DW_2000Q_6",
)

_COMMON_GATES = ALL_GATES - {"cz", "p", "cp"}
_FORTE = Noise(1e-4, 7.5e-3, 4.5e-3, "Forte-Enterprise-1's calibration of 2026-05")
_GARNET = Noise(6.9e-4, 4.1e-3, 1.8e-2, "Garnet's calibration of 2026-05")
_CEPHEUS = Noise(3.3e-3, 1.2e-2, 4.1e-2, "Cepheus-1-108Q's calibration of 2026-05")
_IBEX = Noise(3e-4, 1.3e-2, 0.0, "Ibex-Q1's advertised gate fidelities, without readout errors")
ASSUMED_NOISE = Noise(1e-3, 1e-2, 1e-2, "assumed rates, for want of a calibration")


def _simulator(name: str, qubits: int) -> Device:
    rates = Rates("USD", DATED, per_minute=0.075)
    device = Device(name, "braket", "Amazon", Kind.SIMULATOR, qubits, 1, 50_000, rates)
    arn = f"arn:aws:braket:::device/quantum-simulator/amazon/{name.lower()}"
    return replace(device, arn=arn, max_bytes=BRAKET_MAX_BYTES)


def _processor(
    path: str, region: str, qubits: int, shots: tuple[int, int], per_shot: float, noise: Noise
) -> Device:
    maker, name = path.split("/")
    rates = Rates("USD", DATED, per_program=BRAKET_TASK_FEE, per_shot=per_shot)
    device = Device(name, "braket", maker, Kind.HARDWARE, qubits, *shots, rates, noise)
    arn = f"arn:aws:braket:{region}::device/qpu/{maker.lower()}/{name}"
    return replace(device, arn=arn, max_bytes=BRAKET_MAX_BYTES)


def _braket() -> Iterator[Device]:
    yield _simulator("SV1", 34)
    yield _simulator("DM1", 17)
    for name in ("Forte-1", "Forte-Enterprise-1"):
        forte = _processor(f"IonQ/{name}", "us-east-1", 36, (100, 5_000), 0.08, _FORTE)
        yield replace(forte, gates=_COMMON_GATES, max_gates=2_000)
    for lattice in (
        _processor("IQM/Garnet", "eu-north-1", 20, (1, 20_000), 0.00145, _GARNET),
        _processor("IQM/Emerald", "eu-north-1", 54, (1, 20_000), 0.0016, _GARNET),
        _processor("Rigetti/Cepheus-1-108Q", "us-west-1", 107, (10, 50_000), 0.000425, _CEPHEUS),
    ):
        yield replace(lattice, all_to_all=False)
    ibex = _processor("AQT/Ibex-Q1", "eu-north-1", 12, (1, 2_000), 0.0235, _IBEX)
    yield replace(ibex, gates=_COMMON_GATES)


def _quantinuum() -> Iterator[Device]:
    credits = Rates("HQC", DATED, per_program=5.0, per_operation=1 / 5000)
    free = Rates("HQC", DATED)
    for name, noise in (
        ("H2-1", Noise(1.9e-5, 1.05e-3, 1.0e-3, "H2-1's specification of 2025-04")),
        ("H2-2", Noise(2.8e-5, 8.3e-4, 9.4e-4, "H2-2's specification of 2025-08")),
    ):
        machine = Device(name, "quantinuum", "Quantinuum", Kind.HARDWARE, 56, 1, 10_000, credits)
        machine = replace(machine, feed_forward=True)
        yield replace(machine, noise=noise)
        yield replace(machine, name=f"{name}E", kind=Kind.EMULATOR, qubits=32, noise=noise)
        yield replace(machine, name=f"{name}SC", kind=Kind.SYNTAX_CHECKER, rates=free)
        yield replace(
            machine, name=f"{name}LE", kind=Kind.LOCAL_EMULATOR, rates=free, max_shots=None
        )
    # Nexus hosts this one itself, and takes its running time from an account's quota.
    yield replace(
        machine, name="H2-Emulator", kind=Kind.EMULATOR, qubits=26, noise=noise, rates=None
    )


DEVICES = (*_braket(), *_quantinuum())
