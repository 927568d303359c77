"""The parts of the formula language that depend on a token's neighbours."""

import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

from lark import Token

from qwmc_qasm.errors import InputError, Place
from qwmc_qasm.readers.limits import MAX_NESTING
from qwmc_qasm.readers.numbers import quoted
from qwmc_qasm.readers.text import Source

BINARY_OPERATORS = frozenset({"_AND", "_XOR", "_OR", "_IMPLIES", "_IFF"})
RESERVED_WORDS = {
    "not": "_NOT",
    "and": "_AND",
    "xor": "_XOR",
    "or": "_OR",
    "true": "CONSTANT",
    "false": "CONSTANT",
}

_UNFINISHED = BINARY_OPERATORS | {"_NOT", "_EQUALS", "_COMMA"}
_FUNCTIONS = {"ite": "ITE", "atleast": "COUNT", "atmost": "COUNT", "exactly": "COUNT"}
_DECLARATIONS = {"weight": "_WEIGHT", "let": "_LET"}
_EDGE = Token("_END", ";")


def refine(source: Source, tokens: Iterable[Token]) -> Iterator[Token]:
    """The lexer's tokens, as the grammar's rules expect them."""
    tokens = _join_weights(source, _find_keywords(_join_lines(source, _find_words(tokens))))
    return (_checked_name(source, token) if token.type == "NAME" else token for token in tokens)


def place_of(source: Source, token: Token) -> Place:
    return source.place_at(token.start_pos or 0, len(token))


def _find_words(tokens: Iterable[Token]) -> Iterator[Token]:
    for token in tokens:
        if token.type == "NAME":
            token.type = RESERVED_WORDS.get(token.lower(), "NAME")
        yield token


def _join_lines(source: Source, tokens: Iterable[Token]) -> Iterator[Token]:
    brackets: list[Token] = []
    previous, line_break = _EDGE, None
    for token in tokens:
        if token == "\n":
            if not (brackets or line_break or previous.type in _UNFINISHED):
                line_break = token
            continue
        if line_break and token.type not in BINARY_OPERATORS:
            yield line_break
        previous, line_break = token, None
        if token.type == "_OPEN":
            brackets.append(token)
            if len(brackets) > MAX_NESTING:
                message = f"brackets are nested deeper than the limit of {MAX_NESTING:,}"
                hint = "name the inner parts with let"
                raise InputError(message, place_of(source, token), hint=hint)
        elif token.type == "_CLOSE" and brackets:
            brackets.pop()
        yield token
    if brackets:
        place = place_of(source, brackets[-1])
        raise InputError("this bracket is never closed", place, hint="add the matching ')'")


def _find_keywords(tokens: Iterable[Token]) -> Iterator[Token]:
    previous = _EDGE
    for token, following in pairwise(chain(tokens, [_EDGE])):
        if token.type == "NAME":
            if following.type == "_OPEN":
                token.type = _FUNCTIONS.get(token.lower(), "NAME")
            elif previous.type == "_END" and following.type in ("NAME", "CONSTANT", "NUMBER"):
                token.type = _DECLARATIONS.get(token.lower(), "NAME")
        yield token
        previous = token


def _join_weights(source: Source, tokens: Iterator[Token]) -> Iterator[Token]:
    in_weight = False
    for token in tokens:
        yield token
        in_weight = token.type == "_WEIGHT" or (in_weight and token.type != "_END")
        if in_weight and token.type == "_EQUALS":
            in_weight = False
            parts: list[str] = []
            start = end = token.end_pos
            while (part := next(tokens, _EDGE)).type != "_END":
                if not parts:
                    start = part.start_pos
                elif part.start_pos != end:
                    parts.append(" ")
                parts.append(part)
                end = part.end_pos
            yield Token("WEIGHTS", "".join(parts), start)
            yield part


def _checked_name(source: Source, token: Token) -> Token:
    if token.isascii():
        return token
    for offset, char in enumerate(token):
        if not (f"_{char}" if offset else char).isidentifier():
            described = unicodedata.name(char, f"U+{ord(char):04X}").lower()
            raise InputError(
                f"unexpected character {quoted(char)} ({described})",
                source.place_at((token.start_pos or 0) + offset),
                hint="names are letters, digits and _; the operators are ! & ^ | -> <->",
            )
    return token.update(value=unicodedata.normalize("NFC", token))
