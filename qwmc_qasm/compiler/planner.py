"""From a problem and the options to the headers of its programs. No circuit is built."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from qwmc_qasm.compiler.options import Options
from qwmc_qasm.errors import InputError
from qwmc_qasm.estimation.ratio import part_confidence, part_error
from qwmc_qasm.logic.problem import Problem, Weight
from qwmc_qasm.magnitudes import WIDE, log10, show, to_decimal
from qwmc_qasm.methods.interface import Header, Origin, Part, Request
from qwmc_qasm.readers.model import Model
from qwmc_qasm.simplify import Simplified

_MOST_FAINT_BITS = 40  # too few to see what rounding does to a table's smallest chances
_SMALLEST_ERROR = 1e-13  # of the scale; each angle is a double, and so off by up to 2e-16


@dataclass(frozen=True)
class Planner:
    model: Model
    options: Options
    parts: Mapping[Part, Simplified]

    @property
    def part_confidence(self) -> float:
        confidence = self.options.confidence
        return confidence if len(self.parts) == 1 else part_confidence(confidence)

    def plan(self, part: Part, problem: Problem, steps: int | None) -> list[Header]:
        options, confidence = self.options, self.part_confidence
        base, error = self.header(part, problem), self._normalised_error(problem)
        error = error and error - (base.synthesis_error or 0)  # the count may be the whole scale
        request = Request(confidence, error, options.precision_bits, options.max_depth, steps)
        headers = options.chosen_method.plan(base, problem, request)
        is_default = not (options.precision_bits or options.error)
        if is_default and self._too_fine(headers[0], problem):
            return options.chosen_method.plan(
                base, problem, request._replace(precision_bits=_MOST_FAINT_BITS)
            )
        return headers

    def require_resolution(self, header: Header, problem: Problem) -> None:
        if self._too_fine(header, problem):
            raise InputError(
                "this guided circuit holds chances too small for its angles, so -t is at most "
                f"{_MOST_FAINT_BITS}, and not {header.precision_bits}",
                hint="lower -t or ask for a larger error, or leave out --guide",
            )

    def _too_fine(self, header: Header, problem: Problem) -> bool:
        has_angles = self.options.guide and not self.options.fault_tolerant
        return has_angles and header.precision_bits > _MOST_FAINT_BITS and problem.has_faint_rows

    def header(self, part: Part, problem: Problem) -> Header:
        """The fields that no plan changes."""
        options, original = self.options, self.model._content
        header = Header(
            method=options.chosen_method,
            source=os.path.basename(self.model.name),
            variables=tuple(variable.name for variable in problem.variables),
            scale=to_decimal(problem.scale),
            oracle_calls=0,
            simplified=options.simplified,
            part=part,
            network=self.model._is_probability,
            error=None if options.error is None else Decimal(repr(float(options.error))),
            confidence=float(options.confidence),
            synthesis_error=self._synthesis_error(self._normalised_error(problem)),
        )
        if not options.parametric or not isinstance(original, Problem):
            return header
        counted = [v for index, v in enumerate(original.variables) if index not in original.hidden]
        images = zip(counted, self.parts[part].recovery.outputs, strict=True)
        origins = tuple(
            Origin(v.name, v.weight, x) for v, x in images if isinstance(v.weight, Weight)
        )
        factor = original.factor * 2**header.method.extra_qubits
        return replace(header, origins=origins, factor=factor)

    def _synthesis_error(self, share: float | None) -> float | None:
        error = self.options.synthesis_error_within(share)
        return error and part_error(error, len(self.parts) > 1)

    def _normalised_error(self, problem: Problem) -> float | None:
        if self.options.error is None:
            return None
        scale = to_decimal(problem.scale)
        error = Decimal(repr(float(self.options.error)))
        share = WIDE.divide(error, scale) if scale > error else Decimal(1)
        if share < _SMALLEST_ERROR:
            raise InputError(
                f"that error would take about 10^{-(log10(share) or 0):.0f} oracle calls, and is "
                f"finer than a program's angles can carry: {_SMALLEST_ERROR:g} of the scale",
                hint=f"--error is in units of the count, whose scale here is {show(scale)}",
            )
        return float(share)
