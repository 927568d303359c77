"""From a backend's name to the backend: the one way in, for the API and the command line."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from qwmc_qasm.backends.protocol import Backend, CloudOptions
from qwmc_qasm.backends.simulators import SIMULATORS
from qwmc_qasm.errors import InputError
from qwmc_qasm.readers.numbers import quoted

if TYPE_CHECKING:
    from qwmc_qasm.cloud.quote import Quote


def open_backend(
    name: str,
    cloud: CloudOptions,
    *,
    confirm: Callable[["Quote"], bool],
    notify: Callable[[str], None],
    misplaced: Callable[[InputError], None],
    offline: bool = False,
) -> Backend:
    """`misplaced` hears of settings that a local simulator has no use for."""
    if simulator := simulator_named(name):
        if cloud.get("region") or cloud.get("bucket") or cloud.get("project"):
            message = f"--region, --bucket and --project do not apply to {simulator.name}"
            misplaced(InputError(message, hint="name a vendor's backend with --backend"))
        return simulator
    from qwmc_qasm.cloud.dispatch import open_remote

    return open_remote(name, confirm=confirm, notify=notify, offline=offline, **cloud)


def simulator_named(name: str) -> Backend | None:
    """None for a name that only a vendor's backend could have."""
    if name.lower() in SIMULATORS or name.lower().startswith(("braket:", "quantinuum:", "arn:")):
        return SIMULATORS[name.lower()]() if name.lower() in SIMULATORS else None
    raise InputError(
        f"there is no backend {quoted(name)}",
        hint=f"use {', '.join(SIMULATORS)}, braket:NAME or quantinuum:NAME; `devices` lists names",
    )
