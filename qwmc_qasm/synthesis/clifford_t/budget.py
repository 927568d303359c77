"""Shares the synthesis error among the independent variables, for the fewest T gates in all.

A state's probability is a product with a factor from each variable. So if the logarithm of each
factor's ratio to its true value lies between -fall and rise, the sums of the falls and of the
rises bound that of any count.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from qwmc_qasm.synthesis.clifford_t.heights import Word, word_for

_SPREAD = 6  # no variable takes more than this many even shares, or need take less than one in it
_BISECTIONS = 12


class _Option(NamedTuple):
    word: Word
    rise: float
    fall: float


def cheapest_words(probabilities: Sequence[Fraction], budget: float) -> list[Word]:
    """For probabilities strictly between 0 and 1. Neither sum exceeds the budget."""
    if not probabilities:
        return []
    share = budget / len(probabilities)
    menus = [_options(probability, share) for probability in probabilities]

    def at(rate: float) -> list[_Option]:
        """The best choice if an even share of the error is worth so many T gates."""
        return [
            min(menu, key=lambda x: x.word.t + rate * (x.rise + x.fall) / share) for menu in menus
        ]

    chosen, low, high = [menu[-1] for menu in menus], 0.0, 8.0
    for _ in range(_BISECTIONS):
        tried = at(rate := (low + high) / 2)
        if max(sum(x.rise for x in tried), sum(x.fall for x in tried)) <= budget:
            chosen, high = tried, rate
        else:
            low = rate
    # What the rate leaves unspent goes to whichever variables can use it.
    rise, fall = budget - sum(x.rise for x in chosen), budget - sum(x.fall for x in chosen)
    for index, (menu, old) in enumerate(zip(menus, chosen, strict=True)):
        fitting = (x for x in menu if x.rise - old.rise <= rise and x.fall - old.fall <= fall)
        new = chosen[index] = next(fitting, old)
        rise, fall = rise + old.rise - new.rise, fall + old.fall - new.fall
    return [option.word for option in chosen]


def tolerance_for(probability: Fraction, share: float) -> Fraction:
    """How far it may move, with the logarithms of it and of its complement moving by `share`."""
    return min(probability, 1 - probability) * Fraction(-math.expm1(-share))


@lru_cache(maxsize=1 << 12)
def _options(probability: Fraction, share: float) -> list[_Option]:
    """Ever dearer and closer. The last is within the even share."""
    options: list[_Option] = []
    tolerance, fine = (tolerance_for(probability, share * x) for x in (_SPREAD, 1 / _SPREAD))
    while not options or tolerance > fine:
        word = word_for(1 - 2 * probability, 2 * tolerance)
        change = (1 - word.height) / 2 - probability
        fall, rise = sorted(
            math.log1p(x) for x in (change / probability, change / (probability - 1))
        )
        options.append(_Option(word, rise, -fall))
        tolerance = abs(change) * Fraction(9, 10)
    return options
