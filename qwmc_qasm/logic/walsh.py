"""The Walsh-Hadamard transform of a table."""

import numpy as np
from numpy.typing import NDArray


def walsh(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Coefficients c with values[x] = the sum over s of c[s] * (-1)^popcount(s & x)."""
    stride = 1
    while stride < len(values):
        pairs = values.reshape(-1, 2, stride)
        low, high = pairs[:, 0], pairs[:, 1]
        values = np.stack([low + high, low - high], axis=1).reshape(-1) / 2
        stride *= 2
    return values
