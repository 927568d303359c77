"""Exact binomial tails, on which the intervals and the tests of fit rest."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def at_least(hits: ArrayLike, shots: ArrayLike, chance: ArrayLike) -> Floats:
    """P(X ≥ hits) for X ~ Binomial(shots, chance)."""
    from scipy.special import betainc

    hits, shots = np.asarray(hits, dtype=float), np.asarray(shots, dtype=float)
    tail = betainc(np.maximum(hits, 1), shots - hits + 1, np.clip(chance, 0, 1))
    return np.where(hits > 0, tail, 1.0)


def two_sided(hits: ArrayLike, shots: ArrayLike, chance: ArrayLike) -> Floats:
    """The p-value of the equal-tailed test."""
    at_most = at_least(np.subtract(shots, hits), shots, np.subtract(1, chance))
    return 2 * np.minimum(at_least(hits, shots, chance), at_most)


def lowest_chances(hits: ArrayLike, shots: ArrayLike, risk: float) -> Floats:
    """The chance at which `hits` or more have probability `risk` (Clopper and Pearson)."""
    from scipy.special import betaincinv

    hits, shots = np.asarray(hits, dtype=float), np.asarray(shots, dtype=float)
    return np.where(hits > 0, betaincinv(np.maximum(hits, 1), shots - hits + 1, risk), 0.0)


def lowest_chance(hits: int, shots: int, risk: float) -> float:
    return float(lowest_chances(hits, shots, risk))


def separation(first: Floats, second: Floats) -> Floats:
    """Half the squared Hellinger distance, with outcomes along the last axis.

    After n shots, the wrong one of the two distributions leads by c in log-likelihood
    with probability at most exp(−c/2 − n·separation).
    """
    return np.asarray(((np.sqrt(first) - np.sqrt(second)) ** 2).sum(axis=-1) / 2)
