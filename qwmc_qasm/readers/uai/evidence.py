"""UAI's evidence files: a count, and then that many pairs of a variable and its state.

The older layout starts with a number of samples, each of which is such a list.
"""

import re
from collections.abc import Sequence
from itertools import accumulate

from qwmc_qasm.errors import InputError
from qwmc_qasm.magnitudes import counted
from qwmc_qasm.networks.network import Network
from qwmc_qasm.readers.evidence import Observation
from qwmc_qasm.readers.text import Source
from qwmc_qasm.readers.uai.words import Words


def looks_like_evid(source: Source) -> bool:
    return re.match(r"\s*+[0-9][^=]*+\Z", Words(source).text) is not None


def read_evid(source: Source, network: Network) -> tuple[list[Observation], list[str]]:
    """The observations, and warnings."""
    words = Words(source)
    numbers = [words.whole("a count, a variable or a state") for _ in range(words.left)]
    start = _start_of_list(numbers, words)
    end = start + 1 + 2 * numbers[start]
    observed: dict[str, str] = {}
    for index in range(start + 1, end, 2):
        name, state = f"x{numbers[index]}", str(numbers[index + 1])
        if name not in network.positions:
            message = f"there is no variable {numbers[index]}"
            hint = f"the variables are numbered from 0 to {len(network.nodes) - 1}"
        elif state not in (states := network.nodes[network.positions[name]].states):
            message = f"variable {numbers[index]} has no state {state}"
            hint = f"its states are numbered from 0 to {len(states) - 1}"
        elif observed.setdefault(name, state) != state:
            message, hint = f"variable {numbers[index]} is given two states", "remove one of them"
        else:
            continue
        raise InputError(message, words.place(index), hint=hint)
    warnings = []
    if end < len(numbers):
        declared = counted(numbers[start], "observation")
        warnings.append(f"{words.place(end)}: the file declares {declared}; the rest was ignored")
    return [Observation(*item) for item in observed.items()], warnings


def _start_of_list(numbers: Sequence[int], words: Words) -> int:
    """Where the count of observations stands. Where both layouts fit, the line breaks decide."""
    widths = [width for line in words.text.split("\n") if (width := len(line.split()))]
    line_ends = list(accumulate(widths))
    samples = _sample_ends(numbers)
    end = 1 + 2 * numbers[0]
    if numbers[0] == 1 and samples:
        return 1
    if numbers[0] > 1 and samples and (end != len(numbers) or samples == line_ends):
        hint = "an answer is for one set of observations; put each sample in a file of its own"
        raise InputError(f"this file holds {numbers[0]:,} samples", words.place(0), hint=hint)
    spare_pairs = end in line_ends and not any(width % 2 for width in widths[1:])
    if end == len(numbers) or spare_pairs:
        return 0
    raise InputError(
        f"{counted(len(numbers) - 1, 'number')} after this count fit neither layout of evidence",
        words.place(0),
        hint="write the number of observations, and then a variable and its state for each",
    )


def _sample_ends(numbers: Sequence[int]) -> list[int]:
    """Where the first number and each sample end, if the older layout fits exactly."""
    ends = [1]
    while ends[-1] < len(numbers):
        ends.append(ends[-1] + 1 + 2 * numbers[ends[-1]])
    return ends if (len(ends) - 1, ends[-1]) == (numbers[0], len(numbers)) else []
