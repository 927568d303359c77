"""The noiseless simulators that need no account and no extra."""

from collections.abc import Callable, Mapping

from qwmc_qasm.backends.aer import Aer
from qwmc_qasm.backends.braket_local import BraketLocal
from qwmc_qasm.backends.local import Local
from qwmc_qasm.backends.protocol import Backend

SIMULATORS: Mapping[str, Callable[[], Backend]] = {x.name: x for x in (Local, Aer, BraketLocal)}
