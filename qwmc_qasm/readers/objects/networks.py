"""pgmpy's and pyAgrum's networks. Each reader gives None for its library's other objects."""

import sys
from collections.abc import Mapping, Sequence
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from qwmc_qasm.errors import InputError, Place
from qwmc_qasm.networks.network import Potential
from qwmc_qasm.networks.products import network_of_tables
from qwmc_qasm.readers.bayesian import Family, check_node_count, check_states, network_of_families
from qwmc_qasm.readers.limits import MAX_ENTRIES
from qwmc_qasm.readers.model import Model
from qwmc_qasm.readers.numbers import parse_weight, quoted
from qwmc_qasm.readers.request import Request


class _Table(NamedTuple):
    """The cells have an axis for each node. In a Bayesian network the last is the table's own."""

    nodes: Sequence[str]
    states: Sequence[tuple[str, ...]]
    cells: Any


def from_pgmpy(network: Any, request: Request) -> Model | None:
    models, discrete = import_module("pgmpy.models"), import_module("pgmpy.factors.discrete")
    bayesian = isinstance(network, models.DiscreteBayesianNetwork)
    if not (bayesian or isinstance(network, (models.DiscreteMarkovNetwork, models.FactorGraph))):
        return None
    factors = network.get_cpds() if bayesian else network.get_factors()
    if not all(isinstance(factor, discrete.DiscreteFactor) for factor in factors):
        return None
    tables = []
    for factor in factors:
        axes = list(range(len(factor.variables)))
        axes = [*axes[1:], 0] if bayesian else axes
        nodes = [factor.variables[axis] for axis in axes]
        if bayesian and set(nodes[:-1]) != set(network.get_parents(nodes[-1])):
            message = f"the table of {quoted(str(nodes[-1]))} and the edges disagree on its parents"
            raise InputError(message, Place("<pgmpy>"), hint="correct one of them")
        states = [tuple(map(str, factor.state_names[node])) for node in nodes]
        tables.append(
            _Table(list(map(str, nodes)), states, np.asarray(factor.values).transpose(axes))
        )
    names = [str(node) for node in network.nodes() if not isinstance(node, discrete.DiscreteFactor)]
    return _model("pgmpy", names, tables, bayesian, request)


def from_pyagrum(network: Any, request: Request) -> Model | None:
    # The package's name was pyAgrum before version 2.
    gum = sys.modules.get("pyagrum") or sys.modules["pyAgrum"]
    bayesian = isinstance(network, gum.BayesNet)
    if not (bayesian or isinstance(network, gum.MarkovRandomField)):
        return None
    nodes = sorted(network.nodes())
    tables = []
    for tensor in map(network.cpt, nodes) if bayesian else map(network.factor, network.factors()):
        variables = tensor.variablesSequence()[::-1]  # its first variable changes fastest
        states = [tuple(variable.labels()) for variable in variables]
        tables.append(_Table([x.name() for x in variables], states, tensor.toarray()))
    if not bayesian:  # a node of a field may be in no factor
        for variable in map(network.variable, nodes):
            ones = np.ones(variable.domainSize())
            tables.append(_Table([variable.name()], [tuple(variable.labels())], ones))
    return _model("pyagrum", [network.variable(x).name() for x in nodes], tables, bayesian, request)


def _model(
    library: str, names: Sequence[str], tables: Sequence[_Table], bayesian: bool, request: Request
) -> Model:
    name = f"<{library}>"
    where = partial(Place, name)
    check_node_count(len(names), where)
    if len(set(names)) < len(names):
        raise InputError("two nodes have the same name, as text", where(), hint="rename one")
    if sum(table.cells.size for table in tables) > MAX_ENTRIES:
        message = f"the tables pass the limit of {MAX_ENTRIES:,} entries in all"
        raise InputError(message, where(), hint="split the largest, with nodes between the parts")
    states: dict[str, tuple[str, ...]] = {}
    # A node's own table sets the order of its states.
    for table in tables:
        for node, listed in list(zip(table.nodes, table.states, strict=True))[-bayesian:]:
            check_states(node, listed, where)
            states.setdefault(node, listed)
    for node in names:
        if node not in states:
            hint = "add one with add_cpds or add_factors"
            raise InputError(f"{quoted(node)} has no table", where(), hint=hint)
    if bayesian:
        own = {table.nodes[-1]: table for table in tables}
        families = {
            x: Family(states[x], tuple(own[x].nodes[:-1]), _entries(own[x], states, name), where)
            for x in names
        }
        return request.network_model(name, library, *network_of_families(families))
    position = {node: index for index, node in enumerate(names)}
    potentials = [
        Potential(
            tuple(position[node] for node in table.nodes),
            tuple(parse_weight(text, where()) for text in _entries(table, states, name)),
        )
        for table in tables
    ]
    network = network_of_tables({node: states[node] for node in names}, potentials)
    return request.network_model(name, library, network, factored=True)


def _entries(table: _Table, states: Mapping[str, tuple[str, ...]], name: str) -> list[str]:
    """Each as the decimal that it prints as. States are matched by name, not by position."""
    cells = table.cells
    for axis, (node, listed) in enumerate(zip(table.nodes, table.states, strict=True)):
        if sorted(listed) != sorted(states[node]):
            message = f"two tables disagree on the states of {quoted(node)}"
            raise InputError(message, Place(name), hint="give each the same state_names")
        cells = cells.take([listed.index(state) for state in states[node]], axis)
    return [str(cell) for cell in cells.flat]
