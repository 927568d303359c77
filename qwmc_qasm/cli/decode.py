from pathlib import Path
from typing import Annotated, Literal

from typer import Argument

from qwmc_qasm.cli.flags import CONFIDENCE, PLOT, WEIGHTS, flag, parsed_weights
from qwmc_qasm.cli.output import JsonOption, headline, print_estimate
from qwmc_qasm.decoding.external import decode_counts, read_counts
from qwmc_qasm.errors import Place
from qwmc_qasm.pictures.plot import check_picture_path, plot_estimate
from qwmc_qasm.qasm.dialects import dialect_of
from qwmc_qasm.qasm.folders import program_sources
from qwmc_qasm.qasm.listing import reweighted
from qwmc_qasm.qasm.record import read_header
from qwmc_qasm.readers.text import read_source


def decode(
    program: Annotated[str, Argument(metavar="PROGRAM.qasm", help="Or the folder of a batch.")],
    counts: Annotated[
        str, Argument(metavar="COUNTS.json", help='Like {"0101": 12}; for a batch, by program.')
    ],
    bit_order: Literal["qiskit", "braket"] | None = flag(
        "--bit-order", "qiskit has c[0] on the right, braket on the left. Default: by the dialect."
    ),
    weights: list[str] | None = WEIGHTS,
    confidence: float | None = CONFIDENCE,
    plot: Path | None = PLOT,
    as_json: JsonOption = False,
) -> None:
    """Estimate the count from a run made elsewhere."""
    if plot:
        check_picture_path(plot)
    sources, overrides = program_sources(program), parsed_weights(weights)
    headers = [reweighted(read_header(each.text, each.name), overrides) for each in sources]
    observed = read_source(counts)
    dialect, place = dialect_of(sources[0].text), Place(observed.name)
    estimate = decode_counts(headers, dialect, read_counts(observed), bit_order, confidence, place)
    print_estimate(estimate, as_json)
    if plot:
        plot_estimate(estimate, headline(estimate), plot)
