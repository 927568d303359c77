"""What a job would cost, whether the device would take it, and whether it is worth running."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from qwmc_qasm.cloud.devices.device import Device, Kind, Noise
from qwmc_qasm.cloud.devices.table import BILLED_MINUTES, DATED
from qwmc_qasm.cloud.payloads import Payload

_MOSTLY_NOISE = 0.1  # chances of an error-free shot
_NEARLY_CLEAN = 0.95
_HUGE = 10**30  # counts are cut here before they meet a float
_DIGITS = 8


@dataclass(frozen=True)
class Quote:
    device: Device
    payloads: tuple[Payload, ...]
    shots_asked: int
    live: bool  # whether the device's facts came from its service
    max_cost: float | None = None
    spent: float = 0.0  # by earlier jobs under the same `max_cost`

    @property
    def shots(self) -> int:
        """For each program."""
        return max(self.shots_asked, self.device.min_shots)

    @property
    def sent(self) -> list[Payload]:
        return [payload for payload in self.payloads if not payload.empty]

    def price_of(self, payload: Payload, minutes: float = 0.0) -> float:
        rates = self.device.rates
        if rates is None:
            return math.inf
        readouts = payload.qubits + payload.measurements + payload.resets
        operations = min(payload.one_qubit + 10 * payload.two_qubit + 5 * readouts, _HUGE)
        each_shot = rates.per_shot + rates.per_operation * operations
        return rates.per_program + min(self.shots, _HUGE) * each_shot + rates.per_minute * minutes

    @property
    def price_range(self) -> tuple[float, float]:
        """The least and the most that the job can cost. The most is infinite if it is unknown."""
        least, most = (
            round(math.fsum(self.price_of(payload, minutes) for payload in self.sent), _DIGITS)
            for minutes in BILLED_MINUTES
        )
        return (least if self.device.rates else 0.0), most

    @property
    def free(self) -> bool:
        return self.price_range[1] == 0

    @property
    def price(self) -> str:
        rates, (least, most) = self.device.rates, self.price_range
        if self.free or rates is None:
            return "free" if self.free else "unknown"
        span = rates.amount(least)
        return span if least == most else f"{span} to {rates.amount(most)}"

    @property
    def error_free_chance(self) -> float | None:
        """For one shot of the worst program. None if the device has no noise."""
        noise = self.device.noise
        if noise is None:
            return None
        return min((_error_free_chance(payload, noise) for payload in self.sent), default=1.0)

    @property
    def obstacles(self) -> list[tuple[str, str]]:
        """Each reason that the job cannot be sent, with its remedy."""
        return [*self._broken_limits(), *self._broken_cap()] if self.sent else []

    @property
    def warnings(self) -> list[str]:
        """What noise does to the estimate."""
        chance = self.error_free_chance
        if chance is None or not self.sent:
            return []
        method = self.sent[0].header.method
        caveat = method.noise_caveat
        if chance >= _NEARLY_CLEAN:
            return [caveat]
        if chance >= _MOSTLY_NOISE:
            verdict = f"Errors will bias the estimate: {1 - chance:.0%} or more of shots have one."
        else:
            verdict = "The result would be noise: few shots, if any, run without an error."
        exact = "braket:SV1" if self.device.service == "braket" else "quantinuum:H2-1LE"
        remedy = f"More shots do not help: {method.shorter}. For no noise, use {exact}."
        return [f"{verdict} {caveat}", remedy]

    def to_json(self) -> dict[str, Any]:
        rates, (least, most) = self.device.rates, self.price_range
        known = math.isfinite(most)
        return {
            "backend": self.device.backend,
            "live": self.live,
            "qubits": max(payload.qubits for payload in self.payloads),
            "gates": self._gates(),
            "programs": [
                {
                    "name": payload.header.name,
                    "part": payload.header.part,
                    "qubits": payload.qubits,
                    "gates": payload.gates,
                    "two_qubit_gates": payload.two_qubit,
                    "bytes": payload.size,
                    "sent": not payload.empty,
                }
                for payload in self.payloads
            ],
            "shots": self.shots,
            "shots_asked": self.shots_asked,
            "limits": {
                key: getattr(self.device, key)
                for key in ("qubits", "min_shots", "max_shots", "max_gates", "max_bytes")
            },
            "price": most if least == most else None,
            "price_range": [least, most if known else None],
            "unit": rates and rates.unit,
            "rates_dated": rates and rates.dated,
            "error_free_chance": self.error_free_chance,
            "all_to_all": self.device.all_to_all,
            "can_submit": not self.obstacles,
            "obstacles": [cause for cause, _ in self.obstacles],
            "notes": [*self._notes(), *self.warnings],
        }

    def describe(self) -> str:
        device, count = self.device, len(self.sent)
        raised = f", raised from {self.shots_asked} to the device's minimum"
        gates = ", ".join(f"{_number(n)} {name}" for name, n in self._gates().items())
        rows = {
            "Device": f"{device.backend} ({device.maker} {device.kind})",
            "Programs": f"{count} of {self.shots:,} shot{'s' * (self.shots > 1)}"
            + " each" * (count > 1)
            + raised * (self.shots > self.shots_asked),
            "Qubits": f"{max(payload.qubits for payload in self.payloads)} of {device.qubits}",
            "Gates": (gates or "none") + ", over all programs" * (count > 1),
            "Limits": self._limits(),
            "Price": self.price,
        }
        if device.rates and not self.free:
            rows["Price"] += f" ({device.rates}; rates of {device.rates.dated})"
        if device.noise and (chance := self.error_free_chance) is not None:
            which = " of the deepest program" * (count > 1)
            rows["Error-free"] = f"{_share(chance, device)}{which}, by {device.noise.source}"
        refusals = [f"Cannot be sent: {cause}; {remedy}." for cause, remedy in self.obstacles]
        table = [f"{label:<11} {text}" for label, text in rows.items()]
        return "\n".join([*table, *self._notes(), *self.warnings, *refusals])

    def _gates(self) -> dict[str, int]:
        total: Counter[str] = Counter()
        for payload in self.sent:
            total.update(payload.gates)
        return dict(total.most_common())

    def _limits(self) -> str:
        device = self.device
        limits = [
            device.max_shots and f"{device.min_shots:,} to {device.max_shots:,} shots",
            device.max_gates and f"{device.max_gates:,} gates",
            device.max_bytes and f"{device.max_bytes:,} bytes",
        ]
        listed = ", ".join(limit for limit in limits if limit)
        origin = "checked with the service" if self.live else f"as of {DATED}"
        return f"{listed} a program ({origin})" if listed else "this machine's memory"

    def _notes(self) -> Iterator[str]:
        device = self.device
        yield from device.remarks
        if skipped := len(self.payloads) - len(self.sent):
            yield f"{skipped} program(s) measure nothing, and are not sent."
        if not self.free and not any(payload.header.variables for payload in self.payloads):
            yield "No variable is left to count over, so --backend local gives the answer for free."
        if not device.all_to_all:
            yield (
                "Only neighbouring qubits interact on this device. The service adds swaps, which "
                "these figures leave out."
            )
        if device.rates and device.rates.per_minute:
            yield (
                "The running time is billed, and is not known beforehand. The range is from the "
                "3 seconds that a small program is billed for to the 6 hours at which one is ended."
            )
        if device.rates is None:
            yield "This device's price is not known here, which does not make it free."
        if device.kind is Kind.SYNTAX_CHECKER:
            yield "A syntax checker runs nothing, so there will be no estimate."

    def _broken_limits(self) -> Iterator[tuple[str, str]]:
        device, shorter = self.device, self.sent[0].header.method.shorter
        gates = max(sum(payload.gates.values()) for payload in self.sent)
        size = max(payload.size or 0 for payload in self.sent)
        for amount, limit, unit, remedy in (
            (self.shots, device.max_shots, "shots", "lower --shots, or ask for a larger --error"),
            (gates, device.max_gates, "gates", shorter),
            (size, device.max_bytes, "bytes", shorter),
        ):
            if limit is not None and amount > limit:
                cause = f"a program has {_number(amount)} {unit}, and {device.name} takes {limit:,}"
                yield cause, remedy
        if any(payload.text is None for payload in self.sent):
            yield f"a program has {_number(gates)} gates, too many to send", shorter

    def _broken_cap(self) -> Iterator[tuple[str, str]]:
        rates, (least, most) = self.device.rates, self.price_range
        if self.max_cost is None or round(self.spent + most, _DIGITS) <= self.max_cost:
            return
        if rates is None:
            yield (
                "the price is unknown, so --max-cost cannot be kept",
                "leave --max-cost out to accept an unknown price",
            )
            return
        cost = f"costs {self.price}" if least == most else f"could cost {rates.amount(most)}"
        earlier = f" after {rates.amount(self.spent)} for earlier stages" if self.spent else ""
        remedy = "raise --max-cost, or lower --shots"
        if rates.per_minute:
            remedy = "Braket cannot cap a running time, so raise --max-cost or leave it out"
        yield f"the job {cost}{earlier}, past --max-cost of {rates.amount(self.max_cost)}", remedy


def _error_free_chance(payload: Payload, noise: Noise) -> float:
    """Errors are taken as independent. Idling, crosstalk and routing are left out."""
    operations = (
        (payload.one_qubit, noise.one_qubit),
        (payload.two_qubit, noise.two_qubit),
        (payload.measurements + payload.resets, noise.readout),
    )
    return math.exp(sum(min(count, _HUGE) * math.log1p(-rate) for count, rate in operations))


def _share(chance: float, device: Device) -> str:
    if chance < 1e-6:
        return "under 1 in 1,000,000 shots"
    bound = "roughly" if device.all_to_all else "at most"
    if chance < 0.01:
        return f"{bound} 1 in {float(f'{1 / chance:.2g}'):,.0f} shots"
    return f"{bound} {min(chance, 0.99):.0%} of shots"


def _number(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"over 10^{len(str(count)) - 1}"
