"""Describes all that users can write code against, as a set of lines.

At a release, `python tests/api/surface.py > tests/api/surface_COMMIT.txt` freezes it.
"""

import dataclasses
import inspect
import json
import os
import shutil
import tempfile
import typing
from pathlib import Path

import typer
from typer.testing import CliRunner

import qwmc_qasm
from qwmc_qasm.cli.main import app

ROOT = Path(__file__).resolve().parents[2]
FORMULA = [str(ROOT / "examples" / "sprinkler.wmc")]
NETWORK = [str(ROOT / "examples" / "pump.bif"), "--query", "flow=low"]
JOB = ROOT / "tests" / "cloud" / "job_format_1.json"
_KEYED_BY_DATA = {"counts", "samples", "gates", "qasm", "counterexample"}


def python_names():
    for name in qwmc_qasm.__all__:
        yield f"name {name}"
        subject = getattr(qwmc_qasm, name)
        if inspect.isfunction(subject):
            yield from _arguments(name, subject)
        elif inspect.isclass(subject):
            yield from _members(name, subject)


def _members(name, kind):
    bases = [base for base in kind.__mro__ if base.__module__.startswith("qwmc_qasm")]
    yield from (f"class {name} is {b.__name__}" for b in bases if b.__name__ in qwmc_qasm.__all__)
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    members = {field.name for field in fields} | {x for base in bases for x in vars(base)}
    if issubclass(kind, Exception):
        members |= set(vars(kind("message")))
    for member in members:
        if not member.startswith("_"):
            yield f"member {name}.{member}"
            if inspect.isfunction(method := getattr(kind, member, None)):
                yield from _arguments(f"{name}.{member}", method)


def _arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind is each.VAR_KEYWORD:
            (options,) = typing.get_args(each.annotation)
            yield from (f"argument {name}({key})" for key in options.__annotations__)
            continue
        yield f"argument {name}({each.name})"
        if each.kind is not each.KEYWORD_ONLY:
            yield f"argument {name}({each.name}) in place {place}"
        if each.default is not each.empty:
            yield f"argument {name}({each.name}) defaults to {each.default!r}"
        if each.name == "cloud":
            keys = typing.get_args(each.annotation)[0].__annotations__
            yield from (f"argument {name}(cloud[{key}])" for key in keys)


def flags():
    root = typer.main.get_command(app)
    for name, command in {"qwmc-qasm": root, **root.commands}.items():
        yield f"command {name}"
        positional = [each for each in command.params if each.param_type_name == "argument"]
        yield from (f"flag {name} argument {place}" for place in range(len(positional)))
        for each in command.params:
            for spelling in each.opts if each not in positional else ():
                yield f"flag {name} {spelling}" + ("" if each.is_flag else " VALUE")


def json_keys(folder):
    (folder / "jobs").mkdir()
    job = json.loads(JOB.read_text())["id"]
    shutil.copy(JOB, folder / "jobs" / f"{job}.json")
    program, counts = str(folder / "program.qasm"), folder / "counts.json"
    counts.write_text('{"011": 5}')
    for label, *arguments in [
        ("emit", *FORMULA),
        ("emit -o", program, *FORMULA, "-t", "3"),
        ("run", *FORMULA),
        ("run --shots", "9", *NETWORK),
        ("run --dry-run", *FORMULA, "--backend", "braket:Garnet"),
        ("stats", *FORMULA),
        ("exact", *FORMULA),
        ("exact --time-limit", "9", *NETWORK),
        ("decode", program, str(counts)),
        ("verify", *FORMULA),
        ("sample", *FORMULA),
        ("devices",),
        ("jobs",),
        ("result", job),
        ("cancel", job),
    ]:
        command = [*label.split(), *arguments, "--json"]
        result = CliRunner().invoke(app, command, env={"QWMC_QASM_HOME": os.fspath(folder)})
        assert result.exit_code == 0, result.output
        yield from (f"json {label}: {key}" for key in _keys(json.loads(result.stdout)))


def _keys(value, path=""):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            if key not in _KEYED_BY_DATA:
                yield from _keys(item, f"{path}.{key}")


def surface(folder):
    return {*python_names(), *flags(), *json_keys(folder)}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print("\n".join(sorted(surface(Path(scratch)))))
