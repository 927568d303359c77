"""A circuit with its decoding record and the form of its text: what backends run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial

from qwmc_qasm.circuit.ir import Circuit, bind
from qwmc_qasm.errors import InputError
from qwmc_qasm.logic.graph import TRUE
from qwmc_qasm.logic.problem import Variable, Weight, product
from qwmc_qasm.magnitudes import WIDE, to_decimal
from qwmc_qasm.methods.interface import Header, Origin
from qwmc_qasm.qasm.comment import leading_comment
from qwmc_qasm.qasm.dialects import BRAKET, STDGATES, Dialect
from qwmc_qasm.qasm.native import NativeGate, circuit_of, print_native, read_native
from qwmc_qasm.qasm.printer import print_circuit, qubit_names
from qwmc_qasm.qasm.proof import Proof, proof_comment, read_proof
from qwmc_qasm.qasm.reader import read_circuit
from qwmc_qasm.qasm.record import read_header
from qwmc_qasm.readers.overrides import apply_overrides
from qwmc_qasm.readers.text import Source
from qwmc_qasm.synthesis.preparation import angle_of


@dataclass(frozen=True, eq=False)
class Listing:
    header: Header
    circuit: Circuit
    dialect: Dialect = STDGATES
    flat: bool = False
    text_as_read: str | None = None
    proof: Proof = field(default_factory=Proof)
    native: tuple[NativeGate, ...] | None = None  # as written, if the header has a routing

    @cached_property
    def text(self) -> str:
        if self.text_as_read is not None:
            return self.text_as_read
        if self.native is not None and (routing := self.header.routing):
            comment = leading_comment(self.header, [f"${x}" for x in routing.placement], ())
            return comment + print_native(self.native, routing.placement)
        angles = self.angles
        code = print_circuit(self.circuit, self.dialect, flat=self.flat, inputs=len(angles))
        comment = leading_comment(self.header, qubit_names(self.circuit, self.flat), angles)
        return comment + code + proof_comment(self.proof())

    @property
    def angles(self) -> list[float]:
        """The value of each input under the header's weights."""
        if self.header.origins is None:
            return []
        merged = _merged_weights(self.header.origins)
        count = self.header.inputs
        if any(node not in merged for node in range(1, count + 1)):
            raise InputError("the decoding record gives no weight for one of the program's inputs")
        return [angle_of(merged[node].probability) for node in range(1, count + 1)]

    def bound(self, weights: Mapping[str, Weight]) -> "Listing":
        """The program with no inputs left, under these weights and otherwise its own."""
        header = reweighted(self.header, weights)
        if header.origins is None:
            return self
        circuit = bind(self.circuit, replace(self, header=header).angles)
        return replace(
            self, header=replace(header, origins=None), circuit=circuit, text_as_read=None
        )

    def in_form(self, dialect: Dialect, flat: bool) -> "Listing":
        flat = flat or dialect.always_flat
        if (dialect, flat) == (self.dialect, self.flat):
            return self
        return replace(self, dialect=dialect, flat=flat, text_as_read=None)


def read_listing(source: Source) -> Listing:
    header = read_header(source.text, source.name)
    if header.routing:
        gates = read_native(source, header)
        return Listing(header, circuit_of(gates, header), BRAKET, True, source.text, native=gates)
    circuit, dialect, flat = read_circuit(source, header)
    return Listing(header, circuit, dialect, flat, source.text, Proof(partial(read_proof, source)))


def reweighted(header: Header, weights: Mapping[str, Weight]) -> Header:
    """A parametric program's header under new weights, with its scale worked out again."""
    if not weights:
        return header
    if header.origins is None:
        raise InputError(
            "this program's weights are fixed in its angles",
            hint="emit it with --parametric, or run the formula itself",
        )
    variables = [Variable(name, weight) for name, weight, _ in header.origins]
    updated = apply_overrides(variables, weights, numbered=True)
    origins = tuple(
        origin._replace(weight=variable.weight)
        for origin, variable in zip(header.origins, updated, strict=True)
        if isinstance(variable.weight, Weight)
    )
    merged = _merged_weights(origins)
    constants = merged.pop(0, Weight(Fraction(0), Fraction(1))).negative
    scale = product([header.factor, constants, *(weight.total for weight in merged.values())])
    result = replace(header, origins=origins, scale=to_decimal(scale))
    if header.error is None or result.scale <= header.scale:
        return result
    # A plan reaches a share of the scale, so its error grows as the scale does.
    share = WIDE.divide(header.error, header.scale) if header.error < header.scale else 1
    return replace(result, error=max(header.error, WIDE.multiply(result.scale, share)))


def _merged_weights(origins: Sequence[Origin]) -> dict[int, Weight]:
    """The weights of each node. Node 0 is false, so only its negative weight counts."""
    members: dict[int, list[Weight]] = {}
    for _, weight, literal in origins:
        oriented = Weight(*reversed(weight)) if literal & TRUE else weight
        members.setdefault(literal >> 1, []).append(oriented)
    return {
        node: Weight(*map(product, zip(*group, strict=True))) for node, group in members.items()
    }
