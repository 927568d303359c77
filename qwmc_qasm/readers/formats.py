"""Tells an input's format by its content, and hands it to that format's reader."""

from qwmc_qasm.errors import InputError, Place
from qwmc_qasm.progress import report
from qwmc_qasm.readers.detect import has_header, read_formula
from qwmc_qasm.readers.folders import Folder
from qwmc_qasm.readers.model import Model
from qwmc_qasm.readers.request import Request
from qwmc_qasm.readers.text import Source
from qwmc_qasm.readers.uai.reader import looks_like_uai, read_uai


def model_from(source: Source | Folder, request: Request) -> Model:
    from qwmc_qasm.readers.bif.reader import looks_like_bif, read_network

    if isinstance(source, Folder):
        raise InputError("this is a folder", Place(source.name), hint="name a file in it")
    report(f"Reading {source.name}")
    if has_header(source.text):
        hint = "give the formula that it was made from; `run`, `decode` and `verify` take programs"
        raise InputError("this is an emitted program, not a formula", Place(source.name), hint=hint)
    if request.dialect is None:
        if looks_like_uai(source):
            return request.network_model(source.name, "uai", read_uai(source))
        if looks_like_bif(source):
            return request.network_model(source.name, "bif", *read_network(source))
    reading = read_formula(source, dialect=request.dialect, weights=request.weights)
    return request.formula_model(source.name, reading)
