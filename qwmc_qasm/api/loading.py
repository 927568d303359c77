"""Reading models and programs."""

import os
from collections.abc import Mapping, Sequence

from qwmc_qasm.compiler.program import Program, program_from
from qwmc_qasm.qasm.folders import program_sources
from qwmc_qasm.readers.limits import MAX_PROGRAM_BYTES
from qwmc_qasm.readers.model import Model, read_model
from qwmc_qasm.readers.overrides import WeightLike, exact_weights
from qwmc_qasm.readers.text import read_source, text_source


def load(
    path: str | os.PathLike[str],
    *,
    weights: Mapping[str, WeightLike] | None = None,
    dialect: str | None = None,
    query: str | None = None,
    evidence: str | Sequence[str] = (),
) -> Model:
    """Read a formula, CNF or BIF file. Its kind is told by its content.

    A weight is a probability, or a pair for the positive and the negative literal.
    """
    return read_model(read_source(path), exact_weights(weights), dialect, query, evidence)


def parse(
    text: str,
    *,
    weights: Mapping[str, WeightLike] | None = None,
    dialect: str | None = None,
    query: str | None = None,
    evidence: str | Sequence[str] = (),
) -> Model:
    """As `load`, from a string."""
    source = text_source("<formula>", text)
    return read_model(source, exact_weights(weights), dialect, query, evidence)


def load_program(path: str | os.PathLike[str]) -> Program:
    """Read back a program that `emit` wrote, or the folder of a batch."""
    return program_from(program_sources(path))


def parse_program(text: str) -> Program:
    """As `load_program`, from a string."""
    return program_from([text_source("<program>", text, MAX_PROGRAM_BYTES)])
