"""What is to be counted: a weighted formula, or a question to a network."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from qwmc_qasm.logic.problem import Problem
from qwmc_qasm.networks.network import Network, Query

NETWORK_DIALECTS = ("bif", "xmlbif", "uai", "pgmpy", "pyagrum")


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
    defaults: str  # what reading took for granted, such as the weights that were not given
    warnings: tuple[str, ...]
    _content: Problem | Question = field(repr=False)
    _settings: Mapping[str, object] = field(default_factory=dict, repr=False)

    @property
    def _is_network(self) -> bool:
        """It stays so when `_content` is replaced by the network's encoding."""
        return self.dialect in NETWORK_DIALECTS

    @property
    def _is_probability(self) -> bool:
        """Is the answer a network's probability, and not a count or a partition function?"""
        if not isinstance(self._content, Question):
            return self._is_network
        network, query = self._content
        return query.conditional or not network.potentials

    @property
    def _as_read(self) -> dict[str, object]:
        """How the input was read, for the JSON of a result."""
        return {"dialect": self.dialect, **self._settings}


def read_model(source: object, *given: object) -> Model:
    """The command line's way in, until it calls `formats.model_from`."""
    from importlib import import_module

    formats = import_module("qwmc_qasm.readers.formats")
    model: Model = formats.model_from(source, formats.Request(*given))
    return model
