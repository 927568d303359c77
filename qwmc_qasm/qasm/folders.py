"""Finds the programs of one estimate on disk."""

import os
from pathlib import Path

from qwmc_qasm.errors import InputError, Place
from qwmc_qasm.qasm.record import read_header
from qwmc_qasm.readers.detect import has_header
from qwmc_qasm.readers.limits import MAX_PROGRAM_BYTES
from qwmc_qasm.readers.text import Source, read_source


def program_sources(path: str | os.PathLike[str]) -> list[Source]:
    """The file, or the one complete batch in the folder."""
    if not Path(path).is_dir():
        return [read_source(path, MAX_PROGRAM_BYTES)]
    batches: dict[tuple[str, tuple[str, ...]], dict[str, Source]] = {}
    for file in sorted(Path(path).glob("*.qasm")):
        source = read_source(file, MAX_PROGRAM_BYTES)
        if has_header(source.text):
            header = read_header(source.text, source.name)
            if header.name == file.stem:
                batches.setdefault((header.source, header.batch), {})[header.name] = source
    complete = [
        [found[name] for name in names]
        for (_, names), found in batches.items()
        if set(found) == set(names)
    ]
    if len(complete) == 1:
        return complete[0]
    missing = [
        f"{x}.qasm" for (_, names), found in batches.items() for x in names if x not in found
    ]
    cause = "more than one batch" if complete else "no complete batch of programs"
    lacking = f": it lacks {', '.join(missing)}" if missing and not complete else ""
    raise InputError(
        f"this folder holds {cause}{lacking}",
        Place(os.fspath(path)),
        hint="emit the batch into an empty folder",
    )
