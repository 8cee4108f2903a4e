"""From a log line to its tokens. No pattern here is written for a particular system.

A token ends at white space, and after a comma, a semicolon or a bar, but not within short square
brackets. It starts with a space if one came before it, so the tokens join to give the line again.
A number, a path, or the name of a month or a day is surely a value, and is *masked* as `VALUE`.
"""

import re
from functools import lru_cache
from typing import Any

from ..settings import Settings
from ..stories.words import UNSPACED

# Two marks that no line can have, since it loses them first. Both are shown as `WILDCARD`.
VALUE = "\0"  # What was masked.
ANY = "\1"  # In a template: what has differed between its lines.
WILDCARD = "<*>"

# Only the start of a line is read. A longer one is a dump, whose start says what it is.
MAX_CHARACTERS = 2000
# Once their digits are all 0, most words and most masked lines have come before.
N_CACHED_WORDS = 2**13
N_CACHED_LINES = 2**10

_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"000000000")
_NOT_TEXT = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|[\0\1]")  # The first are a terminal's colours.
_ESCAPED_LINE_END = re.compile(r'(?:\\r)?\\n(?=")')  # As when a line is a string within JSON.
# A *piece* of a token is a run of these characters. A piece is masked whole or not at all.
_IN_PIECE = rf"""[^\s\[\](){{}}<>=,;:"'|@，。；：（）{UNSPACED}]"""
_MONTHS = "January February March April May June July August September October November December"
_DAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
_CALENDAR = "|".join(f"{name[:3]}(?:{name[3:]})?" for name in f"{_MONTHS} {_DAYS}".split())
_VALUE = re.compile(
    rf"(?<!{_IN_PIECE})(?:"
    rf"{_IN_PIECE}*?\d{_IN_PIECE}*"  # It has a digit.
    rf"|(?:[a-z]+:(?=//))?[.~]*[/\\]{_IN_PIECE}*|\w+/\w+/{_IN_PIECE}*"  # It is a link or a path.
    rf"|(?:{_CALENDAR})(?!{_IN_PIECE}))"
)
# Values that follow each other, as in a time or a list, count as one. Their number often varies.
_VALUES = re.compile(r"\0(?:[ :,@]*\0)+")
_TOKEN = re.compile(r" ?(?:(?:\[[^\[\]]{0,100}\]|[^ ,;|，；])+[,;|，；]?|[,;|，；])")

Tokens = tuple[str, ...]


class TokenReader:
    """Finds the tokens of lines. The user's stop words are masked too."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._cached_masked_word = lru_cache(N_CACHED_WORDS)(_masked_word)
        self._cached_tokens = lru_cache(N_CACHED_LINES)(_tokens_of_masked)
        self._stop_words = None
        if words := list(filter(None, settings.stop_words or ())):
            choices = "|".join(map(re.escape, words))
            pattern = rf"(?<!{_IN_PIECE})(?:{choices})(?!{_IN_PIECE})"
            self._stop_words = re.compile(pattern, re.IGNORECASE)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._settings,)  # The caches cannot be pickled.

    def tokens(self, line: str) -> Tokens:
        """Return a line's tokens, with its values masked."""
        line = line[:MAX_CHARACTERS]
        if not line.isprintable():
            line = _NOT_TEXT.sub("", line)
        if "\\" in line:
            line = _ESCAPED_LINE_END.sub("", line)
        if self._settings.tokenizer:
            words = filter(None, map(self._masked, self._settings.tokens_of(line)))
            return tuple(f" {_VALUES.sub(VALUE, word)}" for word in words)
        return self._cached_tokens(self._masked(line))

    def _masked(self, text: str) -> str:
        """Return the text with `VALUE` for each value. The caller must still join their runs.

        Any piece with a digit is masked whole, so it does not matter which digits it has.
        """
        encoded = text.encode(errors="surrogatepass")  # Bytes are translated far faster than text.
        with_zeros = encoded.translate(_DIGITS_TO_ZERO).decode(errors="surrogatepass")
        masked = " ".join(map(self._cached_masked_word, with_zeros.split()))
        return self._stop_words.sub(VALUE, masked) if self._stop_words else masked


def _masked_word(word: str) -> str:
    return _VALUE.sub(VALUE, word)


def _tokens_of_masked(line: str) -> Tokens:
    return tuple(_TOKEN.findall(f" {_VALUES.sub(VALUE, line)}".rstrip()))


def shown(tokens: Tokens) -> str:
    """Return a template as users see it."""
    return "".join(tokens).strip().replace(VALUE, WILDCARD).replace(ANY, WILDCARD)
