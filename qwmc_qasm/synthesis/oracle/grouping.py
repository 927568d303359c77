"""Shares out the cubes of an OR among variables, each to be factored out of its group."""

import heapq
import math
import random
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache, partial

from qwmc_qasm.synthesis.gadgets import Prices

Cube = frozenset[int]  # a conjunction of literals
Groups = list[tuple[int, list[Cube]]]  # a positive literal, and cubes that hold it or its negation

_AND = 3
_LONGEST_PRICED_CUBE = 6
_START_TEMPERATURE, _END_TEMPERATURE = 1.2, 0.25


def greedy_groups(cubes: Sequence[Cube]) -> Groups:
    """The most widely shared variable goes first. This takes near-linear time."""
    holders: dict[int, set[int]] = defaultdict(set)
    for index, cube in enumerate(cubes):
        for x in cube:
            holders[x & ~1].add(index)
    queue = [(-len(held), literal) for literal, held in holders.items()]
    heapq.heapify(queue)
    groups = []
    while queue:
        stale_size, literal = heapq.heappop(queue)
        held = sorted(holders[literal])
        if held and len(held) != -stale_size:
            heapq.heappush(queue, (-len(held), literal))
        elif held:
            groups.append((literal, [cubes[index] for index in held]))
            for index in held:
                for x in cubes[index]:
                    holders[x & ~1].discard(index)
    return groups


def annealed_groups(
    cubes: Sequence[Cube], moves: int, generator: random.Random, prices: Prices
) -> Groups:
    """Moves cubes between groups, so that those with a second variable in common meet."""
    start = greedy_groups(cubes)
    movable = [cube for cube in cubes if len(cube) > 1]
    if len(start) < 2 or not movable or max(map(len, cubes)) > _LONGEST_PRICED_CUBE:
        return start
    # For each literal, the cubes that it leads, with that literal taken out.
    sides: dict[int, frozenset[Cube]] = defaultdict(frozenset)
    leader: dict[Cube, int] = {}
    for literal, group in start:
        for cube in group:
            leader[cube] = literal if literal in cube else literal ^ 1
            sides[leader[cube]] |= {cube - {leader[cube]}}
    choices = {cube: sorted(cube) for cube in movable}
    best, change, best_change = dict(leader), 0, 0
    price = partial(_term_price, prices)
    cooling = _END_TEMPERATURE / _START_TEMPERATURE
    for move in range(moves):
        cube = generator.choice(movable)
        old, new = leader[cube], generator.choice(choices[cube])
        if old == new:
            continue
        smaller, larger = sides[old] - {cube - {old}}, sides[new] | {cube - {new}}
        rise = price(smaller, sides[old ^ 1]) - price(sides[old], sides[old ^ 1])
        rise += price(larger, sides[new ^ 1]) - price(sides[new], sides[new ^ 1])
        temperature = _START_TEMPERATURE * cooling ** (move / moves)
        if rise <= 0 or generator.random() < math.exp(-rise / temperature):
            sides[old], sides[new], leader[cube] = smaller, larger, new
            change += rise
            if change < best_change:
                best, best_change = dict(leader), change
    groups: dict[int, list[Cube]] = defaultdict(list)
    for cube, literal in best.items():
        groups[literal & ~1].append(cube)
    return sorted(groups.items(), key=lambda item: item[0])


@lru_cache(maxsize=1 << 15)
def _term_price(prices: Prices, high: frozenset[Cube], low: frozenset[Cube]) -> int:
    """Of a decision between two ORs of cubes, and of ORing it with the other terms."""
    if not high and not low:
        return 0
    sides = [side for side in (high, low) if side and frozenset() not in side]
    gate = (0, _AND, prices.choice)[len(sides)]
    inner = sum(_or_price(prices, side) for side in sides)
    # A lone AND of two literals merges into the gate that reads it, which saves a CX. Favouring it
    # also leads to fewer ANDs in the end.
    return gate + inner + _AND - (len(sides) == 1 and not inner)


@lru_cache(maxsize=1 << 15)
def _or_price(prices: Prices, cubes: frozenset[Cube]) -> int:
    total = -_AND
    for literal, group in greedy_groups(list(cubes)):
        high, low = (
            frozenset([cube - {side} for cube in group if side in cube])
            for side in (literal, literal ^ 1)
        )
        total += _term_price(prices, high, low)
    return max(total, _AND * (len(cubes) > 1 or len(min(cubes)) > 1))
