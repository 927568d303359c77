"""Do a network's problems count to its answer? This goes by the network's own tables.

The nodes that a problem keeps must follow their tables, and its formula must be the question. The
others must sum out: to 1, or to one and the same positive number in both parts of a ratio.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, product
from typing import Any, NamedTuple

from qwmc_qasm.errors import listed
from qwmc_qasm.logic import problem as weights
from qwmc_qasm.logic.cnf import conjuncts
from qwmc_qasm.logic.graph import FALSE, TRUE, Graph, input_literal
from qwmc_qasm.logic.implication import Budget, Undecided, find_disagreement, find_exception
from qwmc_qasm.logic.problem import Problem
from qwmc_qasm.logic.stored import DAMAGE, indices, problem_from_json
from qwmc_qasm.logic.witness import CONFLICTS
from qwmc_qasm.methods.interface import Part
from qwmc_qasm.networks.encoding import encode
from qwmc_qasm.networks.network import Network, Query, reachable
from qwmc_qasm.qasm.listing import Listing
from qwmc_qasm.simplify import encoded
from qwmc_qasm.simplify.proof import reduction_proof
from qwmc_qasm.verification.checks import Check, Refuted
from qwmc_qasm.verification.substitution import composed
from qwmc_qasm.verification.tables import Code, LiveStates, check_node, constant_of

_PART = "encoding"


class _Claim(NamedTuple):
    problem: Problem
    codes: Mapping[int, Code]
    coins: Sequence[int | None]


def check_encoding(
    network: Network, query: Query, listings: Mapping[Part, Listing]
) -> tuple[Check, dict[Part, Problem]]:
    """The problems are given only if they are proved."""
    proofs = {part: _proof(network, query, listing) for part, listing in listings.items()}
    try:
        try:
            claims = {part: _claim(network, proof) for part, proof in proofs.items()}
        except DAMAGE:
            raise Refuted("the proof is damaged, or its nodes are not this network's") from None
        _check(network, query, claims)
    except Refuted as fault:
        return fault.check(_PART), {}
    except Undecided:
        return Check(_PART, "not checked", "the solver gave up on the question"), {}
    detail = "the qubits follow the network's tables, and the nodes left out change nothing"
    return Check(_PART, "proved", detail), {part: x.problem for part, x in claims.items()}


def _proof(network: Network, query: Query, listing: Listing) -> Any:
    """For a program that carries none, the encoder suggests one, to be checked like any other."""
    proof = listing.proof().get("reduction")
    if isinstance(proof, dict) and "nodes" in proof:
        return proof
    header = listing.header
    drawn = not header.method.estimates
    joint = not drawn and header.part != "evidence"
    encoding = encode(network, query, part="joint" if joint else "evidence", keep_all=drawn)
    return reduction_proof(encoded(encoding))


def _claim(network: Network, proof: Any) -> _Claim:
    problem = problem_from_json(proof["problem"])
    codes = {}
    for name, states, variables in proof["nodes"]:
        node = network.nodes[network.positions[name]]
        if (
            sorted(states) != sorted(node.states)
            or len(variables) != (len(states) - 1).bit_length()
        ):
            raise ValueError
        numbers = {node.states.index(state): number for number, state in enumerate(states)}
        codes[network.positions[name]] = Code(numbers, indices(variables, len(problem.variables)))
    coins = list(proof["coins"])
    tossed = indices([coin for coin in coins if coin is not None], len(problem.variables))
    owned = sorted([*tossed, *(x for code in codes.values() for x in code.variables)])
    if owned != list(range(len(problem.variables))) or len(coins) != len(network.potentials):
        raise ValueError
    return _Claim(problem, codes, coins)


def _check(network: Network, query: Query, claims: Mapping[Part, _Claim]) -> None:
    kept = {node for claim in claims.values() for node in claim.codes}
    nodes = network.ancestry([*kept, *(atom.node for atom in query.atoms)])
    states = LiveStates(network, nodes, _allowed(network, query))
    worlds = _Worlds(states, query)
    # The evidence on nodes that are left out. Only a ratio may have any.
    aside = worlds.evidence_beyond(kept) if query.conditional else TRUE
    narrowed = [node for node in nodes if states.live[node] != states.possible[node]]
    weighed = [node for node in narrowed if node not in kept]
    weighed += [
        x for x in worlds.nodes_read(aside) if x not in weighed and worlds.matters(x, aside)
    ]
    apart = reachable(weighed, states.parents_that_matter)
    if missing := (kept.intersection(apart) if query.conditional else set(apart)):
        raise Refuted(f"evidence that bears on {_named(network, missing)} is left out")
    if apart and not worlds.can_happen(aside, apart):
        raise Refuted("the evidence that is left out is impossible")
    for part, claim in claims.items():
        if missing := kept.intersection(narrowed) - claim.codes.keys():
            raise Refuted(f"the evidence on {_named(network, missing)} is left out")
        _check_weights(states, claim)
        asked = [worlds.evidence] if part == "evidence" else [worlds.evidence, worlds.target]
        if not worlds.agree(asked, [worlds.marked(claim), aside]):
            raise Refuted("the program marks other states than the query and the evidence do")


def _check_weights(states: LiveStates, claim: _Claim) -> None:
    """Live assignments have their own weight, and no other counts."""
    problem, codes, coins = claim
    for node in codes:
        check_node(states, problem, codes, node)
    pairs = zip(states.network.potentials, coins, strict=True)
    constants = [constant_of(states, problem, codes, *pair) for pair in pairs]
    known = [constant for constant in constants if constant is not None]
    if len(known) == len(constants) and weights.product(known) != problem.factor:
        raise Refuted("the constant factor is not the network's")
    graph = Graph(len(problem.variables))
    required = [input_literal(coin) for coin in coins if coin is not None]
    for node, (numbers, variables) in codes.items():
        excluded = set(states.possible[node]) - set(states.live[node])
        required += [_spells(graph, variables, numbers[state]) ^ 1 for state in sorted(excluded)]
    if (
        find_exception(graph, graph.insert(problem.formula), required, Budget(CONFLICTS))
        is not None
    ):
        raise Refuted("the program marks states that the evidence or a coin rules out")


def _allowed(network: Network, query: Query) -> dict[int, set[int]]:
    """The states left by each part of the evidence that speaks of one node alone."""
    graph, _, evidence = query.graph()
    allowed: dict[int, set[int]] = {}
    for literal in conjuncts(graph, [evidence]):
        nodes = {query.atoms[x - 1].node for x in graph.support([literal])}
        if len(nodes) == 1:
            (node,) = nodes
            everything = range(len(network.nodes[node].states))
            columns = [1 << atom.state for atom in query.atoms]
            ones = (1 << len(everything)) - 1
            (holds,) = graph.freeze(literal).evaluate([x & ones for x in columns], ones)
            allowed[node] = {x for x in allowed.get(node, everything) if holds >> x & 1}
    return allowed


class _Worlds:
    """The assignments of live states, with each node's state in binary on inputs of its own."""

    def __init__(self, states: LiveStates, query: Query) -> None:
        self._states = states
        widths = [(size - 1).bit_length() for size in states.network.sizes(states.live)]
        self._bits = {
            node: range(end - width, end)
            for node, width, end in zip(states.live, widths, accumulate(widths), strict=True)
        }
        self._graph = graph = Graph(sum(widths))
        self._live = [self._among(node, live) for node, live in states.live.items()]
        atoms = [self._among(node, [state]) for node, state in query.atoms]
        self.target, self.evidence = (
            graph.insert(formula, atoms)[0] if formula else TRUE
            for formula in (query.target, query.evidence)
        )
        self._example = self._find([self.evidence]) if query.conditional else None

    def evidence_beyond(self, nodes: Iterable[int]) -> int:
        """What is left of the evidence when these nodes are as in one assignment that meets it."""
        return TRUE if self._example is None else self._pinned(self.evidence, nodes)

    def nodes_read(self, literal: int) -> list[int]:
        read = self._graph.support([literal])
        return [node for node, bits in self._bits.items() if any(x + 1 in read for x in bits)]

    def matters(self, node: int, literal: int) -> bool:
        return not self.agree([literal], [self._pinned(literal, [node])])

    def agree(self, first: list[int], second: list[int]) -> bool:
        sides = (self._live + first, self._live + second)
        return find_disagreement(self._graph, *sides, Budget(CONFLICTS)) is None

    def can_happen(self, literal: int, nodes: Sequence[int]) -> bool:
        """Does it hold in an assignment that meets no zero in these nodes' tables?"""
        return (
            self._find([literal, *(x for node in nodes for x in self._nonzero(node))]) is not None
        )

    def marked(self, claim: _Claim) -> int:
        """The claim's formula, with every coin at 1."""
        inputs = [TRUE] * len(claim.problem.variables)
        for node, (numbers, variables) in claim.codes.items():
            for bit, variable in enumerate(variables):
                inputs[variable] = self._among(node, [x for x in numbers if numbers[x] >> bit & 1])
        return self._graph.insert(claim.problem.formula, inputs)[0]

    def _nonzero(self, node: int) -> Iterator[int]:
        states, parents = self._states, self._states.network.nodes[node].parents
        contexts = product(*(states.live[parent] for parent in parents))
        for context, choice in zip(contexts, states.choice[node].ravel().tolist(), strict=True):
            if zeros := [x for x in states.live[node] if not states.rows[node][choice][x]]:
                given = (self._among(x, [state]) for x, state in zip(parents, context, strict=True))
                yield self._graph.all_of([*given, self._among(node, zeros)]) ^ 1

    def _pinned(self, literal: int, nodes: Iterable[int]) -> int:
        assert self._example is not None
        values = {x + 1: int(self._example[x]) for node in nodes for x in self._bits[node]}
        return composed(self._graph, [literal], values)[0]

    def _find(self, literals: list[int]) -> list[bool] | None:
        return find_exception(self._graph, self._live + literals, [FALSE], Budget(CONFLICTS))

    def _among(self, node: int, states: Sequence[int]) -> int:
        return self._graph.any_of([_spells(self._graph, self._bits[node], x) for x in states])


def _spells(graph: Graph, variables: Sequence[int], number: int) -> int:
    return graph.all_of(
        [input_literal(x, not number >> bit & 1) for bit, x in enumerate(variables)]
    )


def _named(network: Network, nodes: Iterable[int]) -> str:
    return listed([network.nodes[node].name for node in sorted(nodes)])
