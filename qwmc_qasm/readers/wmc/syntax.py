"""Parses the formula language, and explains its syntax errors."""

import re
from collections.abc import Iterator
from functools import cache

from lark import Lark, Token, Tree, UnexpectedToken
from lark.lark import PostLex

from qwmc_qasm.errors import InputError
from qwmc_qasm.readers.grammars import grammar_text
from qwmc_qasm.readers.numbers import quoted
from qwmc_qasm.readers.text import Source
from qwmc_qasm.readers.wmc.tokens import RESERVED_WORDS, place_of, refine

_OPERATORS = "the operators are ! & ^ | -> <->"
_HINTS_BY_LINE = (
    (r"weights?\b", "a weight is written as: weight NAME = 0.3, or: weight NAME = 2, 3"),
    (r"let\b(?!\s+\w+\s*=)", "a definition is written as: let NAME = FORMULA"),
    (r"OPENQASM\b", "this looks like an OpenQASM program, not a formula"),
    (r"network\b.*\{", "this looks like a Bayesian network, not a formula"),
    (r"c\s+\w+\s+\w|//|/\*|%", "comments start with #; a DIMACS file needs its 'p cnf' line"),
)
_HINTS_BY_TOKEN = {
    "=": "write <-> for equivalence; a weight is written as: weight NAME = 0.3",
    "-": "write ! for negation and -> for implication; a name cannot hold a hyphen",
    "+": "write | for or, and ^ for exclusive or",
    "*": "write & for and",
    ",": "write & for and, or put each constraint on a line of its own",
    "(": "put an operator before the bracket; the functions are ite, atleast, atmost and exactly",
    ")": "check the brackets, and that each operator has its operands",
    "[": "only round brackets group, and names are letters, digits and _",
}


class _KeepStrays(PostLex):
    """Makes lark keep the terminals that no rule may use."""

    always_accept = ("STRAY", "_END")

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        return stream


@cache
def _parser(with_states: bool) -> Lark:
    grammar = grammar_text("wmc") + (grammar_text("wmc_states") if with_states else "")
    start = "formula" if with_states else "start"
    return Lark(grammar, parser="lalr", lexer="basic", start=start, postlex=_KeepStrays())


def parse(source: Source, *, with_states: bool = False) -> Tree[Token]:
    """The tree of a whole file or, `with_states`, of one formula about a network."""
    lark = _parser(with_states)
    parser = lark.parse_interactive()
    previous = None
    try:
        for token in refine(source, lark.lex(source.text)):
            if not (with_states and token == "\n" and previous is None):
                parser.feed_token(token)
                previous = token
        tree: Tree[Token] = parser.feed_token(Token("$END", ""))
    except UnexpectedToken as error:
        raise _explained(source, error, previous, with_states) from None
    return tree


def _explained(
    source: Source, error: UnexpectedToken, previous: Token | None, with_states: bool
) -> InputError:
    token = error.token
    if token.type == "$END":
        if previous is None:
            return InputError("the formula is empty", source.place(0), hint="write a formula")
        place = place_of(source, previous)
        message, hint = f"the input ends too soon, after {quoted(previous)}", "complete the formula"
    else:
        place = place_of(source, token)
        message = "unexpected end of line" if token == "\n" else f"unexpected {quoted(token)}"
        hint = _hint(token, error.expected, with_states)
    for start, advice in _HINTS_BY_LINE:
        if not with_states and re.match(start, place.line_text.strip(), re.I):
            hint = advice
            break
    if token.lower() in RESERVED_WORDS and error.expected == {"NAME"}:
        hint = f"{quoted(token)} is a word of the language; choose another name"
    return InputError(message, place, hint=hint)


def _hint(token: Token, expected: set[str], with_states: bool) -> str:
    if expected == {"NUMBER"}:
        return "the bound comes first, and is a whole number, as in atmost(2, a, b, c)"
    if with_states:
        return f'write one formula over NODE=STATE, with odd names in "quotes"; {_OPERATORS}'
    if token in _HINTS_BY_TOKEN:
        return _HINTS_BY_TOKEN[token]
    if token.type == "STRAY":
        return f"names are letters, digits and _; {_OPERATORS}"
    if token.type == "NUMBER":
        return "a name cannot start with a digit, and the constants are true and false"
    if "_NOT" in expected:
        return "a name, true, false, ! or ( belongs here"
    return f"an operator or a closing bracket may be missing before it; {_OPERATORS}"
