"""Checks on texts. All of them run before the model changes."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..core.inputs.validation import checked_weights, is_missing

# Only the start of a text is read, so that any text takes bounded time. This is a long article.
MAX_CHARACTERS = 10_000


def checked_text(text: Any, place: str = "") -> str:
    """Return the part of a text that is read. `place` tells an error where it is."""
    if isinstance(text, str):
        return str(text[:MAX_CHARACTERS])
    if is_missing(text):
        remedy = "skip it, or pass '' in its place, as a series' fillna('') does"
    elif isinstance(text, bytes | bytearray):
        remedy = "decode it, as with .decode('utf-8', 'replace')"
    elif isinstance(text, Mapping):
        remedy = "pass its field of text, or give a dict of terms to learn_one or predict_one"
    elif isinstance(text, Iterable):
        remedy = "pass one string, or give a list of them to learn_many or predict_many"
    else:
        remedy = "convert it with str()"
    shown = repr(text) if is_missing(text) else f"of type {type(text).__name__}"
    raise NoTextError(f"the text{place} is {shown}, and must be a string: {remedy}")


def checked_texts(texts: Any) -> list[str]:
    """Return the parts that are read of a list, a series or any other iterable of texts."""
    if isinstance(texts, str | bytes | Mapping) or not isinstance(texts, Iterable):
        raise NoTextError(
            f"expected a list or a series of strings, not {type(texts).__name__}: put a single "
            "text in a list, or give it to learn_one or predict_one"
        )
    if hasattr(texts, "to_pylist"):  # Arrow's items are not Python's own.
        texts = texts.to_pylist()
    return [checked_text(text, f" in row {row}") for row, text in enumerate(texts)]


def checked_batch(texts: Any, weights: Any) -> tuple[list[str], list[float]]:
    """Return the texts, and a weight for each. One number stands for them all."""
    all_typed = checked_texts(texts)
    if np.isscalar(weights):
        weights = np.full(len(all_typed), weights)
    return all_typed, checked_weights(weights, len(all_typed)).tolist()


class NoTextError(TypeError, ValueError):
    """A text is no string. A point that is no dict is a `TypeError`, and a gap a `ValueError`."""
