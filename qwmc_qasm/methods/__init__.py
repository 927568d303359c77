"""The ways from the Grover operator to an answer: one file each, behind `interface.Method`."""

from collections.abc import Mapping
from typing import Literal

from qwmc_qasm.methods.interface import Method
from qwmc_qasm.methods.iterative import Iterative
from qwmc_qasm.methods.paper import Paper
from qwmc_qasm.methods.phase import Phase
from qwmc_qasm.methods.search import Search
from qwmc_qasm.methods.shallow import Shallow

MethodName = Literal["phase", "iterative", "shallow", "search"]
METHODS: Mapping[str, Method] = {x.name: x for x in (Phase(), Iterative(), Shallow(), Search())}
PAPER = Paper()
# By name, and by whether the layout is the paper's.
RECORDED = {(method.name, method == PAPER): method for method in (*METHODS.values(), PAPER)}
