"""From a text as it was typed to its terms, in any script.

A *word* is a run of letters, digits and their combining marks. Its *term* is its stem, so that
"protests" and "protesters" are one. Scripts without spaces have no words to find. There, each run
of a few characters is a term, and these overlap.
"""

import html
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from ..settings import Settings
from .english import STOP_WORDS

N_TERMS = 64  # The most of a text, and of a center. That is enough for the words that mark a story.
STEM_LENGTH = 6  # In characters. Cutting words there is a stemmer for most languages.
LONGEST_WORD = 40  # A longer one is shown cut, and is most likely a key or a hash.
# A word in lower case counts in full from this length on, and below it by the square of its share
# of that. In any language, most words that say nothing are short.
TELLING_LENGTH = 5
N_CACHED_WORDS = 2**15  # So many words make up nearly all of most texts.

# What is no part of the text's own words.
_MARKUP = re.compile(
    r"<(script|style)\b.*?(?:</\1>|$)|<!--.*?(?:-->|$)|</?[a-z][^<>]*>"  # HTML.
    r"|\x1b\[[0-9;]*[a-z]",  # A terminal's colours.
    re.IGNORECASE | re.DOTALL,
)
# Also a link that a limit on the length has cut, and the mark of a retweet.
_LINKS_AND_MENTIONS = re.compile(r"(?i:https?:|\bwww\.)[!-~]*|\bhttps?…|@[A-Za-z0-9_.]+|\bRT\b")
_WEEKDAY = r"(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? )?"
_MONTH = r"(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*"
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?:Z| ?[+-]\d\d:?\d\d)?(?: ?(?:[AaPp][Mm]|UTC|GMT)\b)?"
_DATES_AND_TIMES = re.compile(
    r"\b(?:\d{4}[-/.]\d\d?[-/.]\d\d?T?|\d\d?[-/.]\d\d?[-/.]\d{4}\b"
    rf"|{_WEEKDAY}\d\d? {_MONTH},? \d{{4}}"  # As in mail: "Mon, 5 Jan 2026".
    rf"|{_WEEKDAY}{_MONTH} +\d\d?(?:, \d{{4}}| {_CLOCK}(?: \d{{4}})?))"  # "Jan 5, 2026", or a time.
    rf"|{_CLOCK}"
)
_DIGIT = re.compile(r"\d")

# Chinese, Japanese and Korean. Korean has spaces, but its particles hang on to the words.
_SYLLABLES = "\u3005\u3041-\u30fa\u30fc-\u30ff\u3400-\u9fff\uac00-\ud7a3\U00020000-\U0003134f"
_HIRAGANA = re.compile("[\u3041-\u309f]+")  # Beside other characters, it mostly spells grammar.
# Thai, Lao, Tibetan, Burmese and Khmer.
_LETTERS_WITHOUT_SPACES = "\u0e01-\u0e4e\u0e81-\u0edf\u0f40-\u0fbc\u1000-\u103f\u1780-\u17d3"
UNSPACED = _SYLLABLES + _LETTERS_WITHOUT_SPACES
# The characters of a term. Two syllables, or three letters with their marks, make a usual word.
SYLLABLES_A_TERM = 2
LETTERS_A_TERM = 3

# A soft hyphen, two joiners, and the two selectors of an emoji's style.
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200c\u200d\ufe0e\ufe0f"))
_ASCII_WORD = re.compile(r"[A-Za-z0-9]+")
_UNSPACED = re.compile(f"[{UNSPACED}]")
_SYLLABLE = re.compile(f"[{_SYLLABLES}]")


class Term(NamedTuple):
    """A term of one text."""

    stem: str
    word: str  # The whole word, in lower case.
    strength: float  # How much it counts, from 0 to 1.


class TermReader:
    """Finds the terms of texts."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        stop_words = STOP_WORDS if settings.stop_words is None else settings.stop_words
        self._stop_words = {_normalized(word).lower() for word in stop_words}
        # In a script without spaces, a stop word is cut out of the text, the longest first.
        unspaced = sorted(filter(_UNSPACED.match, self._stop_words))
        self._unspaced_stop_words = sorted(unspaced, key=len, reverse=True)

    def terms(self, text: str) -> tuple[Term, ...]:
        """Return a text's distinct terms. Of too many, those that come most often are kept."""
        if self._settings.tokenizer:
            tokens = filter(str.strip, self._settings.tokens_of(text))
            found = [Term(token[:LONGEST_WORD], token[:LONGEST_WORD], 1.0) for token in tokens]
        else:
            text = _without_clutter(text)
            for stop_word in () if text.isascii() else self._unspaced_stop_words:
                text = text.replace(stop_word, " ")
            found = _terms_of(text)
        found = [term for term in found if term.word.lower() not in self._stop_words]
        by_stem: dict[str, Term] = {}
        for term in found:
            by_stem.setdefault(term.stem, term)
        if len(by_stem) <= N_TERMS:
            return tuple(by_stem.values())
        commonest = Counter(term.stem for term in found).most_common(N_TERMS)
        return tuple(by_stem[stem] for stem, _ in commonest)


def as_phrases(words: list[str], texts: Iterable[str]) -> list[str]:
    """Return the words, with each term of a script without spaces grown into a phrase.

    That is the stretch around it, in the first of the texts that has it, which these terms cover.
    """
    terms = [word for word in words if _UNSPACED.match(word)]
    stretches: list[str] = []
    for text in texts:
        unplaced = [term for term in terms if not any(term in stretch for stretch in stretches)]
        stretches += _covered(_normalized(text), unplaced)
    phrases = []
    for word in words:
        holding = (stretch for stretch in stretches if word in terms and word in stretch)
        phrases.append(next(holding, word)[:LONGEST_WORD])
    return list(dict.fromkeys(phrases))


def _covered(text: str, terms: list[str]) -> list[str]:
    """Return the stretches of a text in which each character is part of one of the terms."""
    kept = [" "] * len(text)
    for term in terms:
        for found in re.finditer(re.escape(term), text):
            kept[found.start() : found.end()] = term
    return "".join(kept).split()


def _without_clutter(text: str) -> str:
    """Return a text without HTML, links, mentions and times, and with each letter in one form."""
    if "&" in text:
        text = html.unescape(text)
    if "<" in text or "\x1b" in text:
        text = _MARKUP.sub(" ", text)
    text = _LINKS_AND_MENTIONS.sub(" ", text)
    if _DIGIT.search(text):
        text = _DATES_AND_TIMES.sub(" ", text)
    return _normalized(text)


def _normalized(text: str) -> str:
    """Return a text in one form for each letter, without the characters that only shape others."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text).translate(_INVISIBLE)
    # That has split a Thai and a Lao vowel in two, which nobody types so.
    return text.replace("\u0e4d\u0e32", "\u0e33").replace("\u0ecd\u0eb2", "\u0eb3")


def _terms_of(text: str) -> list[Term]:
    is_ascii = text.isascii()
    runs = (_ASCII_WORD if is_ascii else _run_pattern()).findall(text)
    if runs and runs[0].istitle():  # A text's first word has its capital whatever it is.
        runs[0] = runs[0].lower()
    if is_ascii:
        return [_term_of(word) for word in runs if len(word) > 1]
    terms: list[Term] = []
    for run in runs:
        if _UNSPACED.match(run):
            terms += _overlapping_terms(run)
        elif len(run) > 1:
            terms.append(_term_of(run))
    return terms


@lru_cache(N_CACHED_WORDS)
def _term_of(word: str) -> Term:
    stem = word.casefold()
    if len(stem) > 3 and not stem.endswith("ss"):  # In many languages an s marks the plural.
        stem = stem.removesuffix("s")
    is_code = any(map(str.isdigit, word))
    if not is_code:  # A number or a code says nothing once it is cut.
        stem = stem[:STEM_LENGTH]
    strength = 1.0 if is_code or word[0].isupper() else min(len(word) / TELLING_LENGTH, 1.0) ** 2
    return Term(stem[:LONGEST_WORD], word.lower()[:LONGEST_WORD], strength)


def _overlapping_terms(run: str) -> Iterator[Term]:
    """Yield the terms of a run of characters from scripts without spaces."""
    characters = _characters(run)
    length = _term_length(run)
    is_all_hiragana = _HIRAGANA.fullmatch(run)
    for start in range(max(len(characters) - length + 1, 1)):
        term = "".join(characters[start : start + length])[:LONGEST_WORD]
        if is_all_hiragana or not _HIRAGANA.fullmatch(term):
            yield Term(term, term, 1.0)


def _term_length(run: str) -> int:
    return SYLLABLES_A_TERM if _SYLLABLE.match(run) else LETTERS_A_TERM


def _characters(run: str) -> list[str]:
    """Return the characters, each with the combining marks that follow it."""
    return re.findall(f".[{_marks()}]*", run)


@cache
def _run_pattern() -> re.Pattern[str]:
    """Return the pattern for a word, or for a run of a script without spaces."""
    letter = rf"[^\W_{UNSPACED}]"
    word = f"{letter}(?:{letter}|[{_marks()}])*"
    return re.compile(f"[{_SYLLABLES}]+|[{_LETTERS_WITHOUT_SPACES}]+|{word}")


@cache
def _marks() -> str:
    """Return the combining marks, such as Hindi's vowel signs. To `re`, they are no letters."""
    end_of_scripts = 0x20000  # Beyond it lie only ideographs and tags.
    characters = map(chr, range(end_of_scripts))
    return "".join(c for c in characters if unicodedata.category(c).startswith("M"))
