"""Other libraries' objects as models. A library is imported only once its object is passed."""

from qwmc_qasm.errors import InputError
from qwmc_qasm.readers.model import Model
from qwmc_qasm.readers.objects.formulas import from_pysat, from_sympy
from qwmc_qasm.readers.objects.networks import from_pgmpy, from_pyagrum
from qwmc_qasm.readers.request import Request

_READERS = {"sympy": from_sympy, "pysat": from_pysat, "pgmpy": from_pgmpy, "pyagrum": from_pyagrum}


def model_of_object(given: object, request: Request) -> Model:
    for kind in type(given).__mro__:
        reader = _READERS.get(str(kind.__module__).partition(".")[0].lower())
        if reader and (model := reader(given, request)):
            return model
    raise InputError(
        f"`parse` cannot read a value of type {type(given).__name__}",
        hint="it takes text, a SymPy Boolean expression, a PySAT CNF, or a discrete Bayesian or "
        "Markov network from pgmpy or pyAgrum",
    )
