"""Reads the files that Braket leaves in S3 for a task."""

import math
import posixpath
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from qwmc_qasm.methods.interface import Counts


def results_of_set(read: Callable[[str], Any]) -> Iterator[Mapping[str, Any]]:
    """Each program's result, or its failure. A part is inline, or named relative to its parent."""
    for program in read("results.json")["programResults"]:
        folder = posixpath.dirname(program) if isinstance(program, str) else ""
        (result,) = (read(program) if isinstance(program, str) else program)["executableResults"]
        yield read(posixpath.join(folder, result)) if isinstance(result, str) else result


def counts_of(result: Mapping[str, Any], readout: Sequence[tuple[int, int]], shots: int) -> Counts:
    """Column i of an outcome belongs to qubit `measuredQubits[i]`."""
    columns = {qubit: column for column, qubit in enumerate(result["measuredQubits"])}
    if missing := [qubit for qubit, _ in readout if qubit not in columns]:
        raise ValueError(f"it has no column for qubit {missing[0]}")

    def value_of(outcome: Sequence[int | str]) -> int:
        if len(outcome) != len(columns) or not {0, 1}.issuperset(map(int, outcome)):
            raise ValueError("an outcome does not match the measured qubits")
        return sum(int(outcome[columns[qubit]]) << bit for qubit, bit in readout)

    if result.get("measurements"):
        return dict(Counter(map(value_of, result["measurements"])))
    shares: dict[int, float] = {}
    for outcome, probability in result["measurementProbabilities"].items():
        value = value_of(outcome)
        shares[value] = shares.get(value, 0.0) + probability
    return _apportioned(shares, shots)


def _apportioned(shares: Mapping[int, float], shots: int) -> Counts:
    """By largest remainder. Rounding each share alone, as the SDK does, gains or loses shots."""
    total = math.fsum(shares.values())
    if not abs(total - 1) < 0.01 or min(shares.values()) < 0:
        raise ValueError("its probabilities do not sum to 1")
    exact = {value: shots * share / total for value, share in shares.items()}
    counts = {value: math.floor(amount) for value, amount in exact.items()}
    by_remainder = sorted(exact, key=lambda value: counts[value] - exact[value])
    for value in by_remainder[: shots - sum(counts.values())]:
        counts[value] += 1
    return {value: count for value, count in counts.items() if count}
