"""Reading models and programs."""

import os
from collections.abc import Mapping

from qwmc_qasm.compiler.program import Program, program_from
from qwmc_qasm.qasm.folders import program_sources
from qwmc_qasm.readers.folders import read_input
from qwmc_qasm.readers.formats import model_from
from qwmc_qasm.readers.limits import MAX_PROGRAM_BYTES
from qwmc_qasm.readers.model import Model
from qwmc_qasm.readers.overrides import WeightLike, exact_weights
from qwmc_qasm.readers.request import Evidence, Request
from qwmc_qasm.readers.text import read_source, text_source


def load(
    path: str | os.PathLike[str],
    *,
    weights: Mapping[str, WeightLike] | None = None,
    dialect: str | None = None,
    query: str | None = None,
    evidence: Evidence = (),
    evidence_file: str | os.PathLike[str] | None = None,
    mission_time: float | None = None,
) -> Model:
    """Read a formula, CNF or BIF file. Its kind is told by its content.

    A weight is a probability, or a pair for the positive and the negative literal.
    """
    source = read_input(path)
    file = None if evidence_file is None else read_source(evidence_file)
    request = Request(exact_weights(weights), dialect, query, evidence, file, mission_time)
    return model_from(source, request)


def parse(
    text: str,
    *,
    weights: Mapping[str, WeightLike] | None = None,
    dialect: str | None = None,
    query: str | None = None,
    evidence: Evidence = (),
    evidence_file: str | os.PathLike[str] | None = None,
    mission_time: float | None = None,
) -> Model:
    """As `load`, from a string."""
    file = None if evidence_file is None else read_source(evidence_file)
    request = Request(exact_weights(weights), dialect, query, evidence, file, mission_time)
    return model_from(text_source("<formula>", text), request)


def load_program(path: str | os.PathLike[str]) -> Program:
    """Read back a program that `emit` wrote, or the folder of a batch."""
    return program_from(program_sources(path))


def parse_program(text: str) -> Program:
    """As `load_program`, from a string."""
    return program_from([text_source("<program>", text, MAX_PROGRAM_BYTES)])
