"""The factor that a preprocessor takes out of a count, such as `1024`, `2**10` or `3*2**8`."""

import re
from decimal import Decimal
from fractions import Fraction

from qwmc_qasm.errors import InputError
from qwmc_qasm.readers.limits import MAX_VARIABLES
from qwmc_qasm.readers.numbers import parse_weight, quoted

_POWER = re.compile(r"(?:([^*^]+)\* ?)?([0-9]{1,18}) ?(?:\*\*|\^) ?(-?[0-9]{1,18})")
# Each variable that was removed can double it, so it may be far longer than any weight.
_LONG = re.compile(r"([0-9]{1,100000})(?:/(?!0)([0-9]{1,100000}))?")


def parse_multiplier(text: str) -> Fraction:
    if long := _LONG.fullmatch(text):
        return Fraction(int(Decimal(long[1])), int(Decimal(long[2] or 1)))
    power = _POWER.fullmatch(text)
    if power is None:
        return parse_weight(text)
    base, exponent = int(power[2]), int(power[3])
    if not base or (base - 1).bit_length() * abs(exponent) > MAX_VARIABLES:
        hint = f"the power must lie between 2**-{MAX_VARIABLES} and 2**{MAX_VARIABLES}"
        raise InputError(f"the multiplier {quoted(text)} is out of range", hint=hint)
    return parse_weight(power[1] or "1") * Fraction(base) ** exponent
