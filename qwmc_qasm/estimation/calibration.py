"""What depth 0 shows of a run's noise, since the distribution of its shots is known."""

from typing import NamedTuple

import numpy as np

from qwmc_qasm.estimation.binomial import Floats, lowest_chance

_ALARM = 1e-4
_NO_VARIANCE = 1e-12


class Calibration(NamedTuple):
    in_error: float = 0.0  # at least this share of the shots had an error, beyond fair doubt
    shift: float = 0.0  # what the hit rate would gain if each variable had its right frequency


UNCHECKED = Calibration()


def calibrate(values: Floats, expected: Floats, is_model: Floats, tallies: Floats) -> Calibration:
    """Rows are the distinct shots, of which there are `tallies`, and columns are variables.

    `expected` is a variable's ideal chance of being 1, given that row's earlier variables.
    """
    shots = int(tallies.sum())
    shares = tallies / shots
    tail = _ALARM / 2 / max(values.shape[1], 1)
    gaps = [
        max(
            lowest_chance(ones, shots, tail) - chance,
            lowest_chance(shots - ones, shots, tail) - (1 - chance),
        )
        for ones, chance in zip(map(round, tallies @ values), shares @ expected, strict=True)
    ]
    # The ideal residuals are uncorrelated, so each has its own slope in a regression of the hits.
    residuals = values - expected
    excess = shares @ residuals
    centred = residuals - excess
    slopes = (shares * is_model) @ centred / np.maximum(shares @ centred**2, _NO_VARIANCE)
    return Calibration(max([0.0, *gaps]), -float(slopes @ excess))
