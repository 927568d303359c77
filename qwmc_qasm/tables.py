"""Plain text for results, on the command line and in Python alike."""

from collections.abc import Mapping, Sequence

from qwmc_qasm.errors import printable


def table(rows: Sequence[Sequence[object]], align: str) -> str:
    """`align` has < or > for each column."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = (
        "  ".join(
            f"{cell:{side}{width}}" for cell, side, width in zip(row, align, widths, strict=True)
        )
        for row in cells
    )
    return "\n".join(line.rstrip() for line in lines)


def assignment(values: Mapping[str, bool] | Mapping[str, str]) -> str:
    """In the syntax of a formula or a query."""
    literals = (
        f"{name}={value}" if isinstance(value, str) else "!" * (not value) + name
        for name, value in values.items()
    )
    return printable(" & ".join(literals)) or "true"
