"""Whether a line fits a template, and how the template widens to take it in.

Both have the same number of tokens, which are compared place by place. A line fits if each token
that differs looks like a value, and those are few. So "opened for user ann" and "opened for user
bob" are one template, and "closed for user ann" is another. Below, `token` is the line's, and
`kept` is the template's in the same place.
"""

import os
import re
from functools import lru_cache
from typing import NamedTuple

from .tokens import ANY, VALUE, Tokens

# A line needs so many tokens with words in common with the template for each one that differs.
SHARED_PER_DIFFERENCE = 2
N_CACHED_TOKENS = 2**14  # A system's templates have far fewer.

# In English, the word after one of these is most often a name.
_BEFORE_NAMES = frozenset({"by", "for", "from", "host", "user"})
LONGEST_UNIT = 3  # So short a word after a number is a unit, such as "ms" or "KiB".
# An *outcome* tells what happened, wherever it stands. To take one for a value would hide it.
_OUTCOMES_BY_CLASS = {
    "calm levels": "trace debug info notice",
    "successes": "ok success succeeded successful accept accepted allow allowed",
    "failures": "warn warning error err severe critical fatal fail failed failure timeout denied "
    "deny refused reject rejected blocked dropped",
}
_OUTCOMES = frozenset(word for words in _OUTCOMES_BY_CLASS.values() for word in words.split())
_FAILURES = frozenset(_OUTCOMES_BY_CLASS["failures"].split())
# Levels' initials and a firewall's verdicts. In lower case they are mostly something else.
_OUTCOMES_IN_CAPITALS = frozenset({"D", "I", "W", "E", "F", "BLOCK", "DROP"})
# The keys under which structured logs give the message itself. Serilog's have an "@" before them.
_MESSAGE_KEYS = frozenset({"action", "event", "log", "m", "message", "msg", "mt"})

# As in `user=` or `"user":`.
_KEY = re.compile(r"""[^\w\[]*([^\W\d][\w.-]*)(?:["']?=|["']:|:(?=\w))""")
_WORD = re.compile(r"[^\W\d_]+")
_IDENTIFIER = re.compile(r"\w[./\\_@-]\w")  # Or a host, or a file.
_ENCLOSED = re.compile(r"""[\[("'<].*[\])"'>]\W*$""")  # In brackets or quotes.
_OPENING = re.compile(r"""[\s\[({<"']*""")
_CLOSING = re.compile(r"""[\])}>"',;:.|]*$""")


class Fit(NamedTuple):
    """How well a line fits a template. Of two, the lesser is the better."""

    n_differences: int
    n_unshared: int  # The tokens that are not the same word in both.


class _Traits(NamedTuple):
    """What a token's own characters say of it."""

    key: str  # The text up to its value, such as " user=". It is empty if there is no key.
    is_message_key: bool
    is_outcome: bool
    is_failure: bool
    last_word: str  # In lower case. It is empty if the token has no letter.
    is_like_a_value: bool


def fit_of(line: Tokens, template: Tokens) -> Fit | None:
    """Return how well a line fits a template, or None if it does not."""
    n_shared = 0
    n_differences = 0
    for place, token in enumerate(line):
        kept = template[place]
        if token == kept:
            if has_word(token):
                n_shared += 1
        elif _is_covered(token, kept) or _may_vary(line, template, place):
            if _traits(kept).key:  # They share the key, and its value may be anything.
                n_shared += 1
            elif not _is_covered(token, kept):
                n_differences += 1
        else:
            return None
    if line != template and n_shared < max(SHARED_PER_DIFFERENCE * n_differences, 1):
        return None
    return Fit(n_differences, len(line) - n_shared)


def widened(template: Tokens, line: Tokens) -> Tokens:
    """Return a template with `ANY` wherever the line differs from it."""
    return tuple(
        kept if _is_covered(token, kept) else _with_any(kept, token)
        for kept, token in zip(template, line, strict=True)
    )


def has_word(token: str) -> bool:
    """Whether a token has a letter that is not masked."""
    return bool(_traits(token).last_word)


def is_masked(token: str) -> bool:
    """Whether a token is a masked value, with nothing but punctuation around it."""
    return VALUE in token and not has_word(token)


def are_fixed(template: Tokens) -> list[bool]:
    """Return for each token whether a line must have it to fit, or else a masked one."""
    all_traits = map(_traits, template)
    return [
        not (ANY in token or traits.key or traits.is_like_a_value or _is_announced(template, place))
        for place, (token, traits) in enumerate(zip(template, all_traits, strict=True))
    ]


def tells_what_happened(tokens: Tokens, place: int) -> bool:
    """Whether a token is an outcome such as "failed", or starts a structured log's message."""
    traits = _traits(tokens[place])
    follows_message_key = (
        place > 0 and _traits(tokens[place - 1]).is_message_key and tokens[place - 1].endswith(":")
    )
    return traits.is_outcome or traits.is_message_key or follows_message_key


def _is_covered(token: str, kept: str) -> bool:
    """Whether a template's token is this one, or has `ANY` where they differ.

    `ANY` does not cover a failure, so a line that tells of one gets a template of its own.
    """
    if ANY not in kept or _traits(token).is_failure:
        return token == kept
    start, _, end = kept.partition(ANY)
    return token.startswith(start) and token.endswith(end)


def _may_vary(line: Tokens, template: Tokens, place: int) -> bool:
    """Whether the two different tokens in this place both look like values."""
    token = line[place]
    kept = template[place]
    traits = _traits(token)
    kept_traits = _traits(kept)
    if traits.key != kept_traits.key:
        return False
    are_values = traits.is_like_a_value and kept_traits.is_like_a_value
    if not (traits.key or are_values or _is_a_place_for_values(line, template, place)):
        return False
    return not (tells_what_happened(line, place) or tells_what_happened(template, place))


def _is_a_place_for_values(line: Tokens, template: Tokens, place: int) -> bool:
    """Whether one of the two has a masked value here, or what comes before announces a value."""
    if is_masked(line[place]) or is_masked(template[place]):
        return True
    if place == 0 or line[place - 1] != template[place - 1]:
        return False
    return all(_is_announced(tokens, place) for tokens in (line, template))


def _is_announced(tokens: Tokens, place: int) -> bool:
    """Whether the token before this one makes it a name or a unit."""
    before = tokens[place - 1] if place else ""
    if before.endswith(VALUE):
        return len(_traits(tokens[place]).last_word) <= LONGEST_UNIT
    return before.strip(" :").lower() in _BEFORE_NAMES


def _with_any(kept: str, token: str) -> str:
    """Return `ANY`, with the key, the brackets and the punctuation that both tokens have."""
    start = os.path.commonprefix([_start_of(kept), _start_of(token)])
    ends = [_end_of(text.removeprefix(start))[::-1] for text in (kept, token)]
    return start + ANY + os.path.commonprefix(ends)[::-1]


def _start_of(token: str) -> str:
    key = _traits(token).key
    opening = _OPENING.match(token, len(key))
    return key + opening[0] if opening else key


def _end_of(text: str) -> str:
    closing = _CLOSING.search(text)
    return closing[0] if closing else ""


@lru_cache(N_CACHED_TOKENS)
def _traits(token: str) -> _Traits:
    key = _KEY.match(token)
    words = _WORD.findall(token)
    is_bare_value = not words and (VALUE in token or ANY in token)
    last_word = words[-1].lower() if words else ""
    ending = token.strip(" []:|").rpartition(" ")[2]  # Within brackets, a token may have spaces.
    return _Traits(
        key=key[0] if key else "",
        is_message_key=bool(key and key[1].lower() in _MESSAGE_KEYS),
        is_outcome=last_word in _OUTCOMES or ending in _OUTCOMES_IN_CAPITALS,
        is_failure=last_word in _FAILURES,
        last_word=last_word,
        is_like_a_value=is_bare_value or bool(_IDENTIFIER.search(token) or _ENCLOSED.search(token)),
    )
