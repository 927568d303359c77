"""From what a user typed to a device."""

from difflib import get_close_matches

from qwmc_qasm.cloud.devices.device import Device
from qwmc_qasm.cloud.devices.table import DEVICES, RETIRED
from qwmc_qasm.errors import InputError, printable

_SEE_DEVICES = "`qwmc-qasm devices` lists the devices"
_BY_NAME = {device.name.lower(): device for device in DEVICES}
_BY_ARN = {device.arn.lower(): device for device in DEVICES if device.arn}


class UnknownDevice(InputError):
    """The table has nothing on this name, though a service may."""


def split_service(name: str) -> tuple[str | None, str]:
    """The service that a name begins with, if any, and the rest."""
    service, _, rest = name.strip().partition(":")
    if service.lower() in ("braket", "quantinuum"):
        return service.lower(), rest
    return None, name.strip()


def find_device(name: str) -> Device:
    """By short name or ARN, in any case, with or without `braket:` or `quantinuum:` before it."""
    service, bare = split_service(name)
    device = _BY_NAME.get(bare.lower()) or _BY_ARN.get(bare.lower())
    if device is None:
        raise _refusal(printable(bare))
    if service not in (None, device.service):
        raise InputError(
            f"{device.name} is not reached through {service}", hint=f"use {device.backend}"
        )
    return device


def _refusal(name: str) -> InputError:
    short = name.rpartition("/")[2]
    key = short.lower()
    if key in map(str.lower, RETIRED):
        return InputError(f"{short} has been retired from Amazon Braket", hint=_SEE_DEVICES)
    if key == "aquila":
        return InputError("Aquila is an analog device, and runs no gates", hint=_SEE_DEVICES)
    if key.startswith("h1-"):
        return InputError(f"{short} is not supported", hint="use H2-1, H2-2 or Helios-1")
    near = [known for known in _BY_NAME if key and known.startswith(key)]
    near = near or get_close_matches(key, _BY_NAME)
    names = " or ".join(_BY_NAME[known].name for known in near[:3])
    hint = f"did you mean {names}? {_SEE_DEVICES}" if near else _SEE_DEVICES
    return UnknownDevice(f"there is no device called '{name}'", hint=hint)
