"""The chance that a shot has an error, by a Qiskit backend's own account of its noise."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from qwmc_qasm.estimation.noise import ErrorBound, chance_of_error

_Operation = tuple[str, tuple[int, ...]]
_Chance = Callable[[str, tuple[int, ...]], float | None]


def error_bound_of(circuit: Any, backend: Any) -> ErrorBound | None:
    """`circuit` is transpiled for the backend. None where the backend gives no rates."""
    # Aer has no noise but its model's. Other backends have that option too, and leave it empty.
    model = backend.options.get("noise_model")
    is_aer = type(backend).__module__.startswith("qiskit_aer.")
    chance = _modelled(model) if model or is_aer else _calibrated(backend.target)
    operations = Counter(_operations(circuit, range(circuit.num_qubits)))
    chances = {operation: chance(*operation) for operation in operations}
    # A gate that is done in software often has no rate, but these two are never free.
    if any(x is None and (len(on) > 1 or name == "measure") for (name, on), x in chances.items()):
        return None
    return ErrorBound.of((operations[operation], x or 0) for operation, x in chances.items())


def _operations(circuit: Any, places: Sequence[int]) -> Iterator[_Operation]:
    """A conditional gate is counted as if it always ran."""
    for each in circuit.data:
        qubits = tuple(places[circuit.find_bit(qubit).index] for qubit in each.qubits)
        if each.is_control_flow():
            for block in each.operation.blocks:
                yield from _operations(block, qubits)
        elif each.name != "barrier":
            yield each.name, qubits


def _calibrated(target: Any) -> _Chance:
    def chance(name: str, qubits: tuple[int, ...]) -> float | None:
        known = target.get(name) or {}
        infidelity = getattr(known.get(qubits) or known.get(None), "error", None)
        if infidelity is None:
            return None
        if name == "measure":  # the mean of two chances, either of which may be all of it
            return float(2 * infidelity)
        return chance_of_error(float(infidelity), len(qubits))

    return chance


def _modelled(model: Any) -> _Chance:
    """As in Aer, an error on named qubits replaces the one for all qubits."""
    chances: dict[tuple[str, str, tuple[int, ...] | None], float] = {}
    for error in model.to_dict()["errors"] if model else ():
        for name in error["operations"]:
            for qubits in error.get("gate_qubits") or [None]:
                chances[error["type"], name, qubits and tuple(qubits)] = _chance_of(error)

    def chance(name: str, qubits: tuple[int, ...]) -> float:
        return sum(
            chances.get((kind, name, qubits), chances.get((kind, name, None), 0.0))
            for kind in ("qerror", "roerror")
        )

    return chance


def _chance_of(error: Mapping[str, Any]) -> float:
    if error["type"] == "roerror":
        return float(1 - np.diagonal(error["probabilities"]).min())
    cases = zip(error["probabilities"], error["instructions"], strict=True)
    return float(sum(share * min(sum(map(_harm, steps)), 1) for share, steps in cases))


def _harm(step: Mapping[str, Any]) -> float:
    if step["name"] == "id" or (step["name"] == "pauli" and not step["params"][0].strip("I")):
        return 0.0
    if step["name"] not in ("kraus", "unitary"):
        return 1.0
    matrices = np.array(step["params"])
    identity = np.eye(matrices.shape[-1])
    traces = np.trace(matrices, axis1=1, axis2=2) / len(identity)
    main = np.abs(traces).argmax()
    # Damping does up to twice its infidelity's harm, and a steady turn as much as its angle.
    turn = np.linalg.norm(matrices[main] * np.exp(-1j * np.angle(traces[main])) - identity, 2)
    return float(max(2 * (1 - np.sum(np.abs(traces) ** 2)), turn))
