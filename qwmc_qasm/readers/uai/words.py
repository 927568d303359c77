"""UAI text as a stream of words, in which line breaks mean nothing."""

import re
from fractions import Fraction
from itertools import islice

from qwmc_qasm.errors import InputError, Place
from qwmc_qasm.readers.numbers import parse_weight, quoted
from qwmc_qasm.readers.text import Source

_COMMENT = re.compile(r"(?:#|//).*")
_WHOLE = re.compile(r"\+?[0-9]{1,18}")


class Words:
    def __init__(self, source: Source) -> None:
        self._source = source
        # Blanks take a comment's place, so that offsets stay true.
        self.text = _COMMENT.sub(lambda comment: " " * len(comment[0]), source.text)
        self._words = self.text.split()
        self._numbers: dict[str, Fraction] = {}
        self.taken = 0

    @property
    def left(self) -> int:
        return len(self._words) - self.taken

    def place(self, index: int) -> Place:
        """Finding a word's place takes time, so it waits for a fault."""
        word = next(islice(re.finditer(r"\S+", self.text), index, None), None)
        if word is None:
            return self._source.place_at(len(self.text.rstrip()))
        return self._source.place_at(word.start(), len(word[0]))

    def error(self, message: str, hint: str) -> InputError:
        """About the word that was taken last."""
        return InputError(message, self.place(self.taken - 1), hint=hint)

    def word(self, what: str) -> str:
        if not self.left:
            message = f"the file ends where {what} belongs"
            raise InputError(message, self.place(self.taken), hint="is it cut short?")
        self.taken += 1
        return self._words[self.taken - 1]

    def whole(self, what: str) -> int:
        word = self.word(what)
        if not _WHOLE.fullmatch(word):
            hint = "that is a whole number; does a count before it disagree with its list?"
            raise self.error(f"{quoted(word)} stands where {what} belongs", hint)
        return int(word)

    def number(self, what: str) -> Fraction:
        word = self.word(what)
        if word not in self._numbers:
            try:
                self._numbers[word] = parse_weight(word)
            except InputError as error:
                logarithms = "entries are 0 or more; if the file holds logarithms, undo them first"
                hint = logarithms if word.startswith("-") else error.hint
                raise self.error(error.message.replace("the weight", "the entry"), hint) from None
        return self._numbers[word]
