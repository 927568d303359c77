"""Reads a Bayesian network in the Interchange Format, BIF."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from qwmc_qasm.errors import InputError, Place
from qwmc_qasm.networks.network import Network, NetworkNode
from qwmc_qasm.readers.bayesian import check_parents, check_states, positions_of
from qwmc_qasm.readers.bif.syntax import (
    ProbabilityBlock,
    Span,
    VariableBlock,
    parse_blocks,
)
from qwmc_qasm.readers.bif.tables import Declared, TableReader
from qwmc_qasm.readers.limits import MAX_PARENTS, MAX_STATES
from qwmc_qasm.readers.numbers import nearest_names, quoted
from qwmc_qasm.readers.text import Source

# Neither formulas nor DIMACS have a brace outside their comments.
_BLOCK_START = re.compile(
    r"^(?:[ \t]|/\*.*?\*/)*+(?:network|variable|probability)\b\s*+"
    r'(?:"[^"\n]*+"|[^{#/"\n]|/(?!/))*+(?://.*)?\s*+\{',
    re.IGNORECASE | re.MULTILINE,
)


class _Family(NamedTuple):
    block: ProbabilityBlock
    parents: tuple[str, ...]


def looks_like_bif(source: Source) -> bool:
    return "{" in source.text and _BLOCK_START.search(source.text) is not None


def read_network(source: Source) -> tuple[Network, tuple[str, ...]]:
    """The network, and warnings, which include the source's notes."""
    variables, probabilities = parse_blocks(source)
    declared = _declarations(source, variables)
    families = _families(source, probabilities, declared)
    positions = positions_of(
        {name: families[name].parents for name in declared},
        lambda name: families[name].block.header.place(source),
    )
    reader = TableReader(source)
    tables = {
        name: reader.read(block, declared[name], [declared[parent] for parent in parents])
        for name, (block, parents) in families.items()
    }
    nodes = tuple(
        NetworkNode(
            name,
            tuple(declared[name].states),
            tuple(positions[parent] for parent in families[name].parents),
            tables[name],
        )
        for name in positions
    )
    return Network(nodes), (*source.notes, *reader.rows.warnings())


def _declarations(source: Source, blocks: Sequence[VariableBlock]) -> dict[str, Declared]:
    if not blocks:
        hint = "declare one, as in: variable rain { type discrete [ 2 ] { yes, no }; }"
        raise InputError("the network has no nodes", Place(source.name), hint=hint)
    declared: dict[str, Declared] = {}
    for block in blocks:
        name = block.name.phrase()
        if name in declared:
            hint = f"the first is at {declared[name].span.place(source)}; rename or remove one"
            message = f"the node {quoted(name)} is declared twice"
            raise InputError(message, block.name.place(source), hint=hint)
        states = block.states.names(block.size)
        where = partial(block.states.place, source)
        if len(states) != block.size <= MAX_STATES:
            message = f"{quoted(name)} declares {block.size} state(s) but lists {len(states)}"
            hint = "correct the number or the list; put a name with a comma in double quotes"
            raise InputError(message, where(), hint=hint)
        check_states(name, states, where, block.size)
        declared[name] = Declared(name, {x: i for i, x in enumerate(states)}, block.name)
    return declared


def _families(
    source: Source, blocks: Sequence[ProbabilityBlock], declared: Mapping[str, Declared]
) -> dict[str, _Family]:
    """Each node's parents. The size of every table is checked here, before any is built."""
    folded = Counter(name.casefold() for name in declared)
    # Like pgmpy, let a header differ from a declaration in case, where only one can be meant.
    by_case = {name.casefold(): name for name in declared if folded[name.casefold()] == 1}

    def find(name: str) -> str | None:
        return name if name in declared else by_case.get(name.casefold())

    def resolve(span: Span, readings: Sequence[list[str]]) -> list[str]:
        for names in readings:
            found = [node for node in map(find, names) if node is not None]
            if len(found) == len(names):
                return found
        likeliest = max(readings, key=lambda names: sum(find(x) is not None for x in names))
        name = next(name for name in likeliest if find(name) is None)
        hint = nearest_names(name, declared, "nodes")
        raise InputError(f"no node is called {quoted(name)}", span.place(source, name), hint=hint)

    families: dict[str, _Family] = {}
    entries = 0
    for block in blocks:
        head, tail = block.header.around_bar()
        if tail is None:
            name, *parents = resolve(head, [[head.phrase()], *filter(None, head.readings()[2:])])
        else:
            (name,) = resolve(head, [[head.phrase()]])
            parents = resolve(tail, tail.readings())
        entries += math.prod(len(declared[x].states) for x in [name, *parents[:MAX_PARENTS]])
        where = partial(block.header.place, source)
        if name in families:
            hint = f"the first is at {families[name].block.header.place(source)}; remove one"
            raise InputError(f"{quoted(name)} has two probability blocks", where(), hint=hint)
        check_parents(name, parents, entries, where)
        families[name] = _Family(block, tuple(parents))
    for name, node in declared.items():
        if name not in families:
            hint = "add a probability block for it; is the file cut short?"
            raise InputError(f"{quoted(name)} has no table", node.span.place(source), hint=hint)
    return families
