"""What each element of an expression does to the values of those inside it."""

import math
import operator
from collections.abc import Callable, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import reduce
from itertools import pairwise
from typing import TypeAlias

from qwmc_qasm.readers.openpsa import laws
from qwmc_qasm.readers.openpsa.laws import require

# By the number of arguments. None stands for any number above 0.
Forms: TypeAlias = Mapping[int | None, Callable[..., Decimal | float]]


def _folded(step: Callable[[Decimal, Decimal], Decimal]) -> Forms:
    return {None: lambda *values: reduce(step, values)}


def _uniform(low: Decimal, high: Decimal) -> Decimal:
    require(low <= high, "the lower bound must come first")
    return (low + high) / 2


def _normal(mean: Decimal, deviation: Decimal) -> Decimal:
    require(deviation >= 0, "the standard deviation must be 0 or more")
    return mean


def _lognormal(mean: Decimal, error_factor: Decimal, level: Decimal) -> Decimal:
    require(mean >= 0 and error_factor >= 1, "it takes a mean, and an error factor of 1 or more")
    require(0 < level < 1, "the confidence level must be between 0 and 1")
    return mean


def _lognormal_by_logarithm(location: Decimal, deviation: Decimal) -> Decimal:
    """SCRAM's own form. Above 0, the first could as well be a mean whose level was left out."""
    require(location < 0, "it takes a mean, an error factor and a confidence level")
    return (_normal(location, deviation) + deviation**2 / 2).exp()


def _gamma(shape: Decimal, scale: Decimal) -> Decimal:
    require(shape > 0 and scale > 0, "the shape and the scale must be above 0")
    return shape * scale


def _beta(alpha: Decimal, beta: Decimal) -> Decimal:
    require(alpha > 0 and beta > 0, "both shapes must be above 0")
    return alpha / (alpha + beta)


def _histogram(*numbers: Decimal) -> Decimal:
    """The lowest bound, and then each bin's upper bound and value."""
    widths = [high - low for low, high in pairwise([numbers[0], *numbers[1::2]])]
    require(bool(widths) and min(widths) > 0, "it needs bins, whose bounds must rise")
    return sum(map(operator.mul, widths, numbers[2::2]), Decimal(0)) / sum(widths)


LAWS: Mapping[str, Forms] = {
    "exponential": {2: laws.exponential, 4: laws.glm},
    "GLM": {4: laws.glm},
    "Weibull": {4: laws.weibull},
    "periodic-test": {4: laws.instant_repair, 5: laws.instant_test, 11: laws.periodic_test},
}
MEANS: Mapping[str, Forms] = {
    "uniform-deviate": {2: _uniform},
    "normal-deviate": {2: _normal},
    "lognormal-deviate": {2: _lognormal_by_logarithm, 3: _lognormal},
    "gamma-deviate": {2: _gamma},
    "beta-deviate": {2: _beta},
    "histogram": {None: _histogram},
}
_IN_DOUBLES = ("acos", "asin", "atan", "cos", "cosh", "sin", "sinh", "tan", "tanh")
OPERATIONS: Mapping[str, Forms] = {
    **LAWS,
    **MEANS,
    **{name: {1: getattr(math, name)} for name in _IN_DOUBLES},
    "pi": {0: lambda: math.pi},
    "neg": {1: operator.neg},
    "abs": {1: abs},
    "add": _folded(operator.add),
    "sub": _folded(operator.sub),
    "mul": _folded(operator.mul),
    "div": _folded(operator.truediv),
    "min": _folded(min),
    "max": _folded(max),
    "mean": {None: lambda *values: sum(values) / len(values)},
    "mod": {2: operator.mod},
    "pow": {2: lambda base, power: base**power if power else 1},
    "exp": {1: Decimal.exp},
    "log": {1: Decimal.ln},
    "log10": {1: Decimal.log10},
    "sqrt": {1: Decimal.sqrt},
    "ceil": {1: lambda value: value.to_integral_value(ROUND_CEILING)},
    "floor": {1: lambda value: value.to_integral_value(ROUND_FLOOR)},
    "not": {1: operator.not_},
    "and": {None: lambda *values: all(values)},
    "or": {None: lambda *values: any(values)},
    "eq": {2: operator.eq},
    "df": {2: operator.ne},
    "lt": {2: operator.lt},
    "gt": {2: operator.gt},
    "leq": {2: operator.le},
    "geq": {2: operator.ge},
}
