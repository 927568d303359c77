from qwmc_qasm.api import emitting
from qwmc_qasm.cli.flags import CompileFlags, InputFlags
from qwmc_qasm.cli.output import JsonOption, print_json, result


def stats(source: InputFlags, compiling: CompileFlags, as_json: JsonOption = False) -> None:
    """Show what the program costs, without unrolling it."""
    model = source.model()
    costs = emitting.stats(model, **compiling.given())
    if as_json:
        print_json(model._as_read | costs.to_json())
    else:
        result(str(costs))
