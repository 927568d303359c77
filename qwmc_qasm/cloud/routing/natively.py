"""A program as it would run on one of Braket's devices: placed, routed and in its own gates."""

from dataclasses import replace

from qwmc_qasm.circuit.costs import cost_of
from qwmc_qasm.circuit.ir import Gate, unrolled
from qwmc_qasm.cloud.devices.device import Device
from qwmc_qasm.cloud.devices.fitting import fit_to_device
from qwmc_qasm.cloud.routing.graph import usable_graph
from qwmc_qasm.cloud.routing.ordering import gathered
from qwmc_qasm.cloud.routing.rebasing import rebased
from qwmc_qasm.cloud.routing.swaps import routed
from qwmc_qasm.errors import InputError
from qwmc_qasm.magnitudes import whole
from qwmc_qasm.methods.interface import Routing
from qwmc_qasm.progress import announce, report
from qwmc_qasm.qasm.listing import Listing
from qwmc_qasm.qasm.native import circuit_of

MOST_GATES = 40_000  # a few minutes' work, and far more than any device can run
_SLOW_GATES = 10_000


def natively(program: Listing, device: Device | None) -> Listing:
    device = require_route(device)
    program = fit_to_device(program, device)
    if not program.circuit.bits:  # nothing is measured, and nothing will be sent
        return program
    if (size := cost_of(program.circuit.body).gates) > MOST_GATES:
        message = f"the program has {whole(size)} gates, and at most {MOST_GATES:,} are routed"
        raise InputError(message, hint=program.header.method.shorter)
    if size > _SLOW_GATES:
        announce(f"Routing {size:,} gates may take a minute or more.")
    gates = [op for op in unrolled(program.circuit) if isinstance(op, Gate)]
    gates, ends = _placed(gates, program.circuit.qubits, device)
    spares = sorted({qubit for gate in gates for qubit in gate.qubits}.difference(ends))
    report(f"Writing {device.name}'s own gates")
    native = tuple(rebased(gates, (*ends, *spares), device.native_gates))
    header = replace(program.header, routing=Routing(device.name, (*ends, *spares), len(native)))
    return Listing(header, circuit_of(native, header), device.dialect, flat=True, native=native)


def can_route(device: Device) -> bool:
    return bool(device.native_gates and device.chip)


def require_route(device: Device | None) -> Device:
    if device and can_route(device):
        return device
    if device is None:
        hint = "name one with --target or --backend, such as Garnet; `devices` lists them"
        raise InputError("--native needs a device to route for", hint=hint)
    if device.service == "quantinuum":
        raise InputError(
            f"{device.name} takes no OpenQASM 3 in its own gates",
            hint="leave out --native: `run` always sends Quantinuum its native gates",
        )
    if not device.native_gates:
        raise InputError(f"{device.name} has no native gates known here", hint="leave out --native")
    raise InputError(f"{device.name}'s graph and rates are not known", hint="leave out --native")


def _placed(gates: list[Gate], qubits: int, device: Device) -> tuple[list[Gate], tuple[int, ...]]:
    if device.all_to_all:
        return gates, tuple(range(qubits))
    assert device.chip is not None
    graph = usable_graph(device.chip, qubits)
    if len(graph.nodes) < qubits:
        raise InputError(
            f"the program has {qubits} qubits, and {device.name} has {len(graph.nodes)} that work "
            "and are connected",
            hint=f"compile the formula with --max-qubits {len(graph.nodes)}",
        )
    return routed(gathered(gates), qubits, graph)
