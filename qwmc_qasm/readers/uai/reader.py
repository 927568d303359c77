"""Reads a UAI file. Its tables are factors, whether it is headed BAYES or MARKOV."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction

from qwmc_qasm.errors import InputError, Place
from qwmc_qasm.magnitudes import whole
from qwmc_qasm.networks.network import Network, Potential
from qwmc_qasm.networks.products import network_of_tables
from qwmc_qasm.readers.limits import MAX_ENTRIES, MAX_NODES, MAX_STATES
from qwmc_qasm.readers.numbers import quoted
from qwmc_qasm.readers.text import Source
from qwmc_qasm.readers.uai.words import Words

_GAP = r"(?:\s|(?:#|//).*+)"
_START = re.compile(rf"{_GAP}*+(?:BAYES|MARKOV){_GAP}++[-+]?[0-9]", re.IGNORECASE)
_PYAGRUM = re.compile(r"^(?:[0-9]+ # nbr Nodes|(?:[0-9]+ ){4,}  # \S+)$", re.MULTILINE)
_ROUNDING = Fraction(1, 20)


def looks_like_uai(source: Source) -> bool:
    return _START.match(source.text) is not None


def read_uai(source: Source) -> tuple[Network, tuple[str, ...]]:
    """The network, and warnings. Variable 3 is called x3, and a state by its number, from 0."""
    words = Words(source)
    if (heading := words.word("the heading")).upper() not in ("BAYES", "MARKOV"):
        raise words.error(f"{quoted(heading)} is not a UAI heading", "write BAYES or MARKOV")
    sizes = _sizes(words)
    scopes = _scopes(words, sizes)
    tables = [_table(words, index, scope, sizes) for index, scope in enumerate(scopes)]
    if words.left:
        hint = "correct the number of tables, or remove the rest; evidence goes in --evidence-file"
        raise InputError("this follows the last table", words.place(words.taken), hint=hint)
    states = {size: tuple(map(str, range(size))) for size in set(sizes)}
    network = network_of_tables({f"x{index}": states[x] for index, x in enumerate(sizes)}, tables)
    warnings = []
    if _PYAGRUM.search(source.text):
        warnings.append(
            "its comments are like pyAgrum's, which writes a table's entries in another order; "
            "they were read in UAI's, with the last variable fastest"
        )
    sums = (entry for potential in network.potentials for entry in potential.entries)
    if heading.upper() == "BAYES" and any(abs(total - 1) > _ROUNDING for total in sums):
        warnings.append("it is headed BAYES, but has rows that do not sum to 1; none was rescaled")
    return network, tuple(f"{Place(source.name)}: {text}" for text in warnings)


def _sizes(words: Words) -> list[int]:
    count = words.whole("the number of variables")
    if not 1 <= count <= MAX_NODES:
        message = f"a network has from 1 to {MAX_NODES:,} variables, not {count:,}"
        raise words.error(message, "check that this is the right number")
    sizes = []
    for variable in range(count):
        size = words.whole(f"the number of states of variable {variable}")
        if not 1 <= size <= MAX_STATES:
            message = f"variable {variable} must have from 1 to {MAX_STATES:,} states, not {size:,}"
            raise words.error(message, "check the number of variables, and this list")
        sizes.append(size)
    return sizes


def _scopes(words: Words, sizes: Sequence[int]) -> list[tuple[int, ...]]:
    """The size of every table is checked here, before any is built."""
    scopes = []
    entries = 0
    for table in range(words.whole("the number of tables")):
        scope: dict[int, None] = {}
        cells = 1
        for _ in range(words.whole(f"the number of variables of table {table}")):
            variable = words.whole(f"a variable of table {table}")
            if variable >= len(sizes):
                hint = f"the variables are numbered from 0 to {len(sizes) - 1}"
                raise words.error(f"there is no variable {variable}", hint)
            if variable in scope:
                raise words.error(f"table {table} lists variable {variable} twice", "remove one")
            scope[variable] = None
            cells *= sizes[variable]
            if entries + cells > MAX_ENTRIES:
                message = f"the tables pass the limit of {MAX_ENTRIES:,} entries in all"
                raise words.error(message, "split the largest tables, with variables between them")
        entries += cells
        scopes.append(tuple(scope))
    return scopes


def _table(words: Words, index: int, scope: tuple[int, ...], sizes: Sequence[int]) -> Potential:
    cells = math.prod(sizes[variable] for variable in scope)
    if (declared := words.whole(f"the number of entries of table {index}")) != cells:
        raise words.error(
            f"table {index} declares {whole(declared)} entries, but its variables need {cells:,}",
            "correct this number, the table before it, or the table's variables",
        )
    what = f"an entry of table {index}"
    return Potential(scope, tuple([words.number(what) for _ in range(cells)]))
