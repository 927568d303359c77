"""A DIMACS file, in any dialect, to a problem."""

from collections.abc import Mapping
from itertools import chain

from qwmc_qasm.errors import InputError, Place, listed
from qwmc_qasm.logic.graph import Formula, Graph
from qwmc_qasm.logic.problem import UNWEIGHTED, Problem, Variable, Weight
from qwmc_qasm.readers.dimacs.dialects import Dialect, candidates, chosen_style, weigh
from qwmc_qasm.readers.dimacs.lines import Entry, Listing, Style, scan
from qwmc_qasm.readers.overrides import locate_overrides
from qwmc_qasm.readers.reading import Reading
from qwmc_qasm.readers.text import Source


def read_dimacs(source: Source, given: Dialect | None, overrides: Mapping[str, Weight]) -> Reading:
    listing = scan(source, dialect_given=given is not None)
    dialect, *rivals = [given] if given else candidates(source, listing)
    names = [f"x{number}" for number in range(1, listing.variables + 1)]
    overridden = locate_overrides(names, overrides, numbered=True)
    hidden, projection_warnings = _hidden(source, listing)
    entries, weight_warnings = _entries(source, listing, dialect)
    warnings = [*listing.warnings, *projection_warnings, *weight_warnings]

    def weights_in(dialect: Dialect) -> list[Weight]:
        return [
            UNWEIGHTED
            if index in hidden
            else overridden.get(index) or weigh(source, dialect, entries, index + 1)
            for index in range(listing.variables)
        ]

    weights = weights_in(dialect)
    for rival in rivals:
        try:
            differs = weights_in(rival) != weights
        except InputError:  # then the file is not in that dialect
            continue
        if differs:
            warnings.append(
                f"the file does not say which dialect it is in: it was read as {dialect.name}, "
                f"but {rival.name} gives other weights; pass --dialect to choose"
            )
    weighted = {abs(e.literal) - 1 for e in entries.values() if abs(e.value) != 1} | {*overridden}
    if dropped := [names[index] for index in sorted(weighted & hidden)]:
        warnings.append(f"the weights of hidden variables play no part: {listed(dropped)}")
    variables = tuple(map(Variable, names, weights))
    problem = Problem(variables, _formula(listing), hidden, listing.factor)
    # Only comments can hold a legacy code page here, so the source's notes do not matter.
    return Reading(problem, dialect.name, dialect.defaults, tuple(warnings))


def _formula(listing: Listing) -> Formula:
    graph = Graph(listing.variables)

    def literals(numbers: list[int]) -> list[int]:
        return [2 * number if number > 0 else 1 - 2 * number for number in numbers]

    clauses = (graph.any_of(literals(clause)) for clause in listing.clauses)
    parities = (graph.parity(literals(parity)) for parity in listing.parities)
    return graph.freeze(graph.all_of(chain(clauses, parities)))


def _hidden(source: Source, listing: Listing) -> tuple[frozenset[int], list[str]]:
    if not listing.shown:
        if "p" in listing.task or "p" in listing.format:
            return frozenset(), [
                "the file announces a projection but lists no variables, so all are counted; "
                "add 'c p show 0' to ask only whether there is a model"
            ]
        return frozenset(), []
    shown, *others = listing.shown.values()
    spellings = " and ".join(f"'{spelling}'" for spelling in listing.shown)
    if any(other != shown for other in others):
        message = f"the {spellings} lines project on different variables"
        raise InputError(message, Place(source.name), hint="keep one kind of projection line")
    hidden = frozenset(index for index in range(listing.variables) if index + 1 not in shown)
    if hidden and (listing.task in ("mc", "wmc") or list(listing.shown) == ["c ind"]):
        return hidden, [
            f"the count is projected on the variables of the {spellings} lines; "
            "remove those lines to count over all variables"
        ]
    return hidden, []


def _entries(
    source: Source, listing: Listing, dialect: Dialect
) -> tuple[dict[int, Entry], list[str]]:
    """The weights to read, by literal."""
    style = chosen_style(source, listing, dialect)
    written = listing.weights.get(style, []) if style else []
    warnings = [
        f"the dialect {dialect.name} ignores the file's '{other}' lines"
        for other in listing.weights
        if other != style
    ]
    if style is Style.LIST and written and len(written) != 2 * listing.variables:
        raise InputError(
            f"'c weights' lists {len(written):,} numbers, not {2 * listing.variables:,}",
            source.place_at(written[0].offset),
            hint="give a weight for every literal, in the order 1, -1, 2, -2 and so on",
        )
    entries = {entry.literal: entry for entry in written}
    repeated = {e.literal: None for e in written if e.value != entries[e.literal].value}
    if repeated:
        literals = listed([str(literal) for literal in repeated])
        warnings.append(f"the last of several weights was used for these literals: {literals}")
    if written and listing.task in ("mc", "pmc"):
        warnings.append(f"'c t {listing.task}' announces no weights, but those given were used")
    return entries, warnings
