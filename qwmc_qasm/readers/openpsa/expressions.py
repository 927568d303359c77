"""The values of expressions and parameters, in decimal arithmetic."""

from collections.abc import Sequence
from decimal import Context, Decimal, localcontext
from enum import Flag, auto
from functools import reduce
from operator import or_
from typing import NamedTuple

from qwmc_qasm.errors import InputError
from qwmc_qasm.magnitudes import show, to_decimal
from qwmc_qasm.readers.limits import MAX_EXPONENT
from qwmc_qasm.readers.markup import Element
from qwmc_qasm.readers.numbers import parse_number, quoted
from qwmc_qasm.readers.openpsa.laws import DomainError, require
from qwmc_qasm.readers.openpsa.names import Namespace, Scope
from qwmc_qasm.readers.openpsa.operations import LAWS, MEANS, OPERATIONS
from qwmc_qasm.readers.openpsa.schema import operands, truth
from qwmc_qasm.readers.openpsa.unfolding import Steps, Unfolder

ARITHMETIC = Context(prec=60, Emin=-MAX_EXPONENT, Emax=MAX_EXPONENT)

_TIME_BASES = {
    "hours": "hours",
    "hours-1": "hours",
    "years": "years",
    "years-1": "years",
    "fit": "fit",
}
_UNITS = ("bool", "int", "float", "demands", *_TIME_BASES)


class Basis(Flag):
    """What a value rests on that users should be told of."""

    NOTHING = 0
    MISSION_TIME = auto()
    DEVIATE = auto()
    HISTOGRAM = auto()
    OTHER_UNIT = auto()


class Value(NamedTuple):
    number: Decimal
    basis: Basis = Basis.NOTHING
    unit: str = ""


class Evaluator:
    def __init__(self, parameters: Namespace, mission_time: Decimal) -> None:
        self._parameters = parameters
        self._mission_time = mission_time
        self._unfolder = Unfolder(self._steps)
        for parameter in parameters:
            self._unfolder.value(parameter.element, parameter.scope)

    def probability(self, holder: Element, scope: Scope, what: str) -> Value:
        """The value of the one expression in `holder`, which must be from 0 to 1."""
        (expression,) = operands(holder, 1)
        value = self._unfolder.value(expression, scope)
        if not 0 <= value.number <= 1:
            message = f"{what} is {show(value.number, 17)}, which is outside [0, 1]"
            raise expression.error(message, "a rate goes in a law, such as <exponential>")
        return value

    def _steps(self, element: Element, scope: Scope) -> Steps[Value]:
        match element.tag:
            case "float" | "int":
                return Value(_number(element))
            case "bool":
                return Value(Decimal(truth(element)))
            case "system-mission-time":
                operands(element, 0)
                return _in_unit(element, Value(self._mission_time, Basis.MISSION_TIME, "hours"))
            case "parameter":
                parameter = self._parameters.find(element, scope)
                return _in_unit(element, (yield parameter.element, parameter.scope))
            case "define-parameter":
                return _in_unit(element, (yield operands(element, 1)[0], scope))
            case "ite" | "switch":
                return (yield from _chosen(element, scope))
        if element.tag not in OPERATIONS:
            hint = "a number, a parameter, an operation, a law or a deviate belongs here"
            raise element.error(f"{element.shown} is not supported in an expression", hint)
        values = []
        for argument in _arguments(element):
            values.append((yield argument, scope))
        return _applied(element, values)


def _number(element: Element) -> Decimal:
    operands(element, 0)
    text = element.required("value")
    try:
        return to_decimal(parse_number(text))
    except InputError as error:
        raise element.error(error.message.replace("the weight", "the value"), error.hint) from None


def _in_unit(element: Element, value: Value) -> Value:
    """The format names units and defines no conversion, so none is made."""
    unit = element.attributes.get("unit", value.unit)
    if unit and unit not in _UNITS:
        raise element.error(f"there is no unit {quoted(unit)}", f"they are {', '.join(_UNITS)}")
    if len({_TIME_BASES[x] for x in (unit, value.unit) if x in _TIME_BASES}) > 1:
        message = f"this asks for the unit {unit}, but the value is in {value.unit}"
        raise element.error(message, "units are not converted; use <mul> or <div>")
    other = Basis.NOTHING if _TIME_BASES.get(unit, "hours") == "hours" else Basis.OTHER_UNIT
    return Value(value.number, value.basis | other, unit)


def _chosen(element: Element, scope: Scope) -> Steps[Value]:
    """Only the branch that is taken is worked out, as another may divide by zero."""
    if element.tag == "ite":
        *pair, otherwise = operands(element, 3)
        cases: list[Sequence[Element]] = [pair]
    else:
        *listed, otherwise = operands(element)
        cases = [_pair(case, "case") for case in listed]
    basis = Basis.NOTHING
    for condition, branch in cases:
        holds = yield condition, scope
        basis |= holds.basis
        if holds.number:
            otherwise = branch
            break
    value = yield otherwise, scope
    return value._replace(basis=basis | value.basis)


def _arguments(element: Element) -> Sequence[Element]:
    if element.tag == "histogram":
        lowest, *bins = operands(element)
        return [lowest, *(part for each in bins for part in _pair(each, "bin"))]
    return operands(element, *(size for size in OPERATIONS[element.tag] if size is not None))


def _pair(element: Element, tag: str) -> Sequence[Element]:
    if element.tag != tag:
        raise element.error(f"<{tag}> belongs here, not {element.shown}", f"wrap it in <{tag}>")
    return operands(element, 2)


def _applied(element: Element, values: Sequence[Value]) -> Value:
    units = sorted({value.unit for value in values} & set(_TIME_BASES))
    if element.tag in LAWS and (len({_TIME_BASES[x] for x in units}) > 1 or "fit" in units):
        hint = (
            "units are not converted; give rates per hour and times in hours, with <mul> or <div>"
        )
        raise element.error(f"{element.shown} is given values in {' and '.join(units)}", hint)
    forms = OPERATIONS[element.tag]
    numbers = [value.number for value in values]
    try:
        with localcontext(ARITHMETIC):
            number = Decimal((forms.get(len(values)) or forms[None])(*numbers))
        require(number.is_finite(), "the result must be finite")
    except (ArithmeticError, ValueError) as error:
        given = ", ".join(show(number) for number in numbers[:11])
        hint = str(error) if isinstance(error, DomainError) else "it is undefined, or too large"
        raise element.error(f"{element.shown} has no value for {given}", hint) from None
    basis = reduce(or_, (value.basis for value in values), Basis.NOTHING)
    if element.tag in MEANS:
        basis |= Basis.DEVIATE | (Basis.HISTOGRAM if element.tag == "histogram" else basis)
    return Value(number, basis)
