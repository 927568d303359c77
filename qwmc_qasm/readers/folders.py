"""A model that is split over the XML files of a folder."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from qwmc_qasm.errors import InputError, Place
from qwmc_qasm.readers.limits import MAX_BYTES
from qwmc_qasm.readers.text import Source, read_source

# Names that start with a dot are editors' and file systems' own.
_XML_NAME = re.compile(r"[^.].*\.(?:xml|opsa)(?:\.gz|\.xz|\.bz2)?", re.IGNORECASE)


class Folder(NamedTuple):
    name: str
    sources: tuple[Source, ...]


def read_input(path: str | os.PathLike[str]) -> Source | Folder:
    """Read a file, a folder's XML files, or standard input for "-"."""
    if path == "-" or not os.path.isdir(path):
        return read_source(path)
    name = os.path.normpath(path)
    sources = []
    size = 0
    for file in _xml_files(path):
        sources.append(read_source(file))
        size += len(sources[-1].text)
        if size > MAX_BYTES:
            message = f"its XML files together are larger than the limit of {MAX_BYTES >> 20} MiB"
            raise InputError(message, Place(name), hint="keep one model in a folder")
    if not sources:
        hint = "name a file in it; only an Open-PSA model is read from a folder"
        raise InputError("this is a folder, and it has no .xml file", Place(name), hint=hint)
    return Folder(name, tuple(sources))


def is_model_folder(path: str) -> bool:
    """As against a folder of programs."""
    return os.path.isdir(path) and not any(Path(path).glob("*.qasm")) and bool(_xml_files(path))


def _xml_files(folder: str | os.PathLike[str]) -> list[Path]:
    try:
        return sorted(file for file in Path(folder).iterdir() if _XML_NAME.fullmatch(file.name))
    except OSError as error:
        message = f"cannot be read: {error.strerror}"
        raise InputError(message, Place(os.fspath(folder)), hint="check the path") from None
