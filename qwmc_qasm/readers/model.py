"""What is to be counted: a weighted formula, or a question to a Bayesian network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from qwmc_qasm.errors import InputError, Place
from qwmc_qasm.logic.problem import Problem, Weight
from qwmc_qasm.networks.network import Network, Query
from qwmc_qasm.progress import report
from qwmc_qasm.readers.detect import has_header, read_formula
from qwmc_qasm.readers.text import Source

_NETWORK_DIALECTS = ("bif", "xmlbif", "uai", "pgmpy", "pyagrum")


class Question(NamedTuple):
    network: Network
    query: Query

    def asked(self) -> Query:
        """The query, for the commands that cannot do without one."""
        if self.query.target is None and self.query.evidence is None:
            from qwmc_qasm.readers.query import missing_question

            raise missing_question(self.network)
        return self.query


@dataclass(frozen=True, eq=False)
class Model:
    """A weighted formula, or a network with a query. `load` and `parse` make one."""

    name: str
    dialect: str
    defaults: str  # which weights the variables without any were given
    warnings: tuple[str, ...]
    _content: Problem | Question = field(repr=False)

    @property
    def _is_network(self) -> bool:
        """It stays so when `_content` is replaced by the network's encoding."""
        return self.dialect in _NETWORK_DIALECTS

    @property
    def _is_probability(self) -> bool:
        """Is the answer a network's probability, and not a count or a partition function?"""
        if not isinstance(self._content, Question):
            return self._is_network
        network, query = self._content
        return query.conditional or not network.potentials


def read_model(
    source: Source,
    weights: Mapping[str, Weight],
    dialect: str | None,
    query: str | None,
    evidence: str | Sequence[str],
) -> Model:
    from qwmc_qasm.readers.bif.reader import looks_like_bif, read_network
    from qwmc_qasm.readers.query import read_query

    report(f"Reading {source.name}")
    place = Place(source.name)
    if has_header(source.text):
        hint = "give the formula that it was made from; `run`, `decode` and `verify` take programs"
        raise InputError("this is an emitted program, not a formula", place, hint=hint)
    if dialect is not None or not looks_like_bif(source):
        reading = read_formula(source, dialect=dialect, weights=weights)
        if query is not None or evidence:
            hint = "add the condition to the formula as one more constraint"
            raise InputError("--query and --evidence are for Bayesian networks", place, hint=hint)
        return Model(
            source.name, reading.dialect, reading.defaults, reading.warnings, reading.problem
        )
    if weights:
        raise InputError("a network's weights are its tables", place, hint="leave out -w")
    network, warnings = read_network(source)
    given = [evidence] if isinstance(evidence, str) else evidence
    asked = read_query(network, query, given) if query is not None or given else Query()
    return Model(source.name, "bif", "", warnings, Question(network, asked))
