"""Saving figures."""

from pathlib import Path
from typing import TYPE_CHECKING

from qwmc_qasm.decoding.figure import picture_of
from qwmc_qasm.errors import InputError, Place
from qwmc_qasm.files import write_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = (".png", ".svg", ".pdf")


def check_picture_path(path: Path) -> None:
    """Refuse before a run, so that its result is not lost to a slip in a file name."""
    if path.suffix.lower() not in _FORMATS:
        hint = f"end the name with {', '.join(_FORMATS)}"
        raise InputError("the picture's format is not known", Place(str(path)), hint=hint)
    if not path.parent.is_dir():
        raise InputError("there is no such folder", Place(str(path.parent)))


def save_figure(figure: "Figure", path: Path) -> None:
    write_files({path: picture_of(figure, path.suffix[1:].lower())})
