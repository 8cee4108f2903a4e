"""Making users' text safe to show on a terminal or in a picture."""

import re

# `str.isprintable` is too strict: it refuses the joiners of Persian and of emoji, the marks that
# Hebrew and Arabic text needs, and any letter that is newer than Python's tables.
_UNSAFE = re.compile(
    r"[\x00-\x1f\x7f-\x9f"  # Control characters, which a terminal obeys.
    r"\u2028\u2029"  # The separators of lines and of paragraphs.
    r"\u202a-\u202e\u2066-\u2069"  # These set the direction of all the text that follows.
    r"\ud800-\udfff"  # Halves of pairs, which stand for bytes in a file's name that are no UTF-8.
    r"\ufffe\uffff]"  # XML forbids these two.
)


def printable(text: str) -> str:
    r"""Return text as one line, with an escape such as `\x1b` for each unsafe character."""
    return _UNSAFE.sub(_escape, text)


def _escape(character: re.Match[str]) -> str:
    return character[0].encode("unicode_escape").decode()
