"""Holds a job against what its device takes."""

from collections.abc import Iterator, Sequence

from qwmc_qasm.cloud.devices.device import Device
from qwmc_qasm.cloud.devices.table import CREDITS
from qwmc_qasm.cloud.payloads import Payload
from qwmc_qasm.cloud.pricing import price_of


def broken_limits(sent: Sequence[Payload], shots: int, device: Device) -> Iterator[tuple[str, str]]:
    """Each with its remedy."""
    shorter = sent[0].header.method.shorter
    gates = max(payload.written for payload in sent)
    size = max(payload.size or 0 for payload in sent)
    for amount, limit, unit, remedy in (
        (shots, device.max_shots, "shots", "lower --shots, or ask for a larger --error"),
        (gates, device.max_gates, "gates", shorter),
        (size, device.max_bytes, "bytes", shorter),
    ):
        if limit is not None and amount > limit:
            cause = f"a program has {tally(amount)} {unit}, and {device.name} takes {limit:,}"
            yield cause, remedy
    each_shot = max(price_of(payload, 1, CREDITS) for payload in sent)
    if device.max_shot_price and each_shot > device.max_shot_price:
        most = f"{device.name} takes {device.max_shot_price:g}"
        yield f"a shot costs {CREDITS.amount(round(each_shot, 1))}, and {most}", shorter
    if any(payload.text is None for payload in sent):
        yield f"a program has {tally(gates)} gates, too many to send", shorter


def tally(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"over 10^{len(str(count)) - 1}"
