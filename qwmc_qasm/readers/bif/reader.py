"""Reads a Bayesian network in the Interchange Format, BIF."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qwmc_qasm.errors import InputError, Place
from qwmc_qasm.networks.network import Network, NetworkNode
from qwmc_qasm.readers.bif.syntax import (
    ProbabilityBlock,
    Span,
    VariableBlock,
    nearest_names,
    parse_blocks,
)
from qwmc_qasm.readers.bif.tables import Declared, TableReader
from qwmc_qasm.readers.limits import MAX_ENTRIES, MAX_PARENTS, MAX_STATES
from qwmc_qasm.readers.numbers import quoted
from qwmc_qasm.readers.text import Source

# Neither formulas nor DIMACS have a brace outside their comments.
_BLOCK_START = re.compile(
    r"^(?:[ \t]|/\*.*?\*/)*+(?:network|variable|probability)\b\s*+"
    r'(?:"[^"\n]*+"|[^{#/"\n]|/(?!/))*+(?://.*)?\s*+\{',
    re.IGNORECASE | re.MULTILINE,
)
_XML_START = re.compile(r"\s*+<(?:\?xml[\s\S]{0,4000}?<)?(?:!DOCTYPE )?BIF\b", re.IGNORECASE)


class _Family(NamedTuple):
    block: ProbabilityBlock
    parents: tuple[str, ...]


def looks_like_bif(source: Source) -> bool:
    """XMLBIF is claimed too, so that it is refused by name."""
    text = source.text
    return bool(_XML_START.match(text) or ("{" in text and _BLOCK_START.search(text)))


def read_network(source: Source) -> tuple[Network, tuple[str, ...]]:
    """The network, and warnings, which include the source's notes."""
    if _XML_START.match(source.text):
        hint = "save it as plain BIF, for example with pgmpy's XMLBIFReader and BIFWriter"
        raise InputError("XMLBIF cannot be read", Place(source.name), hint=hint)
    variables, probabilities = parse_blocks(source)
    declared = _declarations(source, variables)
    families = _families(source, probabilities, declared)
    positions = {name: x for x, name in enumerate(_parents_first(source, declared, families))}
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
    return Network(nodes), (*source.notes, *reader.warnings())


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
        if block.size > MAX_STATES:
            fault, hint = f"has more than the limit of {MAX_STATES:,} states", "merge some of them"
        elif len(states) != block.size:
            fault = f"declares {block.size} state(s) but lists {len(states)}"
            hint = "correct the number or the list; put a name with a comma in double quotes"
        elif not states:
            fault, hint = "has no states", "list at least one"
        elif (repeated := _first_repeated(states)) is not None:
            fault, hint = f"lists the state {quoted(repeated)} twice", "rename one of them"
        else:
            declared[name] = Declared(name, {x: i for i, x in enumerate(states)}, block.name)
            continue
        raise InputError(f"{quoted(name)} {fault}", block.states.place(source), hint=hint)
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
            name, *parents = resolve(head, [[head.phrase()], head.words() or [head.phrase()]])
        else:
            (name,) = resolve(head, [[head.phrase()]])
            parents = resolve(tail, [tail.items(), tail.words()])
        entries += math.prod(len(declared[x].states) for x in [name, *parents[:MAX_PARENTS]])
        hint = "give it fewer parents, by putting intermediate nodes between them"
        if name in families:
            fault = "has two probability blocks"
            hint = f"the first is at {families[name].block.header.place(source)}; remove one"
        elif (repeated := _first_repeated(parents)) is not None:
            fault, hint = f"lists the parent {quoted(repeated)} twice", "remove one of the two"
        elif len(parents) > MAX_PARENTS:
            fault = f"has more than the limit of {MAX_PARENTS} parents"
        elif entries > MAX_ENTRIES:
            fault = f"takes the tables past the limit of {MAX_ENTRIES:,} probabilities in all"
        else:
            families[name] = _Family(block, tuple(parents))
            continue
        raise InputError(f"{quoted(name)} {fault}", block.header.place(source), hint=hint)
    for name, node in declared.items():
        if name not in families:
            hint = "add a probability block for it; is the file cut short?"
            raise InputError(f"{quoted(name)} has no table", node.span.place(source), hint=hint)
    return families


def _first_repeated(names: Sequence[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if count > 1), None)


def _parents_first(
    source: Source, declared: Mapping[str, Declared], families: Mapping[str, _Family]
) -> list[str]:
    """The declared order, except that each node is preceded by its ancestors."""
    placed: dict[str, None] = {}
    for start in declared:
        path = {start: None}
        while path:
            name = next(reversed(path))
            waiting = next((x for x in families[name].parents if x not in placed), None)
            if waiting is None:
                placed[path.popitem()[0]] = None
            elif waiting in path:
                arrows = list(reversed(path))
                raise _cycle(source, [waiting, *arrows[: arrows.index(waiting) + 1]], families)
            else:
                path[waiting] = None
    return list(placed)


def _cycle(source: Source, cycle: list[str], families: Mapping[str, _Family]) -> InputError:
    shown = [quoted(name) for name in cycle]
    if len(shown) > 10:
        shown[5:-3] = ["..."]
    return InputError(
        f"the network has a cycle: {' -> '.join(shown)}",
        families[cycle[1]].block.header.place(source),
        hint="no node may be its own ancestor; remove one of these parents",
    )
