"""The stories' kernels, against the same formulas on dicts."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given

from river_lmedian.texts import Settings
from river_lmedian.texts.stories import Stories, kernels
from river_lmedian.texts.stories.words import Term
from tests import naive


def unit(vector):
    length = math.hypot(*vector.values())
    return {term: value / length for term, value in vector.items()}


def random_text(rng):
    stems = rng.choice(40, rng.integers(1, 8), replace=False)
    return tuple(Term(f"t{stem}", f"t{stem}", rng.uniform(0.2, 1)) for stem in stems)


@given(seed=naive.seeds)
def test_cosines_are_those_of_the_documented_weights(seed):
    rng = np.random.default_rng(seed)
    stories = Stories(Settings(memory=1))
    counts = [Counter() for _ in range(5)]
    sizes = np.zeros(5)
    for row in [*range(5), *rng.integers(5, size=40)]:
        text = random_text(rng)
        weight = rng.uniform(0.5, 2)
        (stories.join if counts[row] else stories.open)(row, text, weight)
        counts[row].update({term.stem: weight * term.strength / 2 for term in text})
        sizes[row] += weight / 2
    stories.end_window(sizes)

    def weight_of(term):
        having = sum(min(1, 5 * own[term] / size) for own, size in zip(counts, sizes, strict=True))
        return 1.5 + math.log(7 / (having + 1))

    text = (*random_text(rng), Term("new", "new", 1.0))
    vector = unit({term.stem: term.strength * weight_of(term.stem) for term in text})
    pulls = []
    for row, own in enumerate(counts):
        center = unit({term: count**0.75 * weight_of(term) for term, count in own.items()})
        assert stories.words(row) == pytest.approx(center)
        cosine = sum(value * center.get(term, 0) for term, value in vector.items())
        pulls.append(cosine * max(sizes[row], 1) ** 0.15)
    assert stories.affinities(text, sizes) == pytest.approx(pulls)
    assert stories.match(text, sizes).row == (np.argmax(pulls) if max(pulls) >= 0.15 else -1)


def test_in_a_full_center_a_new_term_replaces_the_rarest_unless_that_is_commoner():
    terms = np.array([[1, 2, 3]])
    counts = np.array([[5.0, 1.5, 3.0]])
    slots = np.array([4, 5, 1])
    kernels.add_terms(terms, terms.copy(), counts, 0, slots, slots, np.array([1.0, 2.0, 1.0]))
    assert (terms.tolist(), counts.tolist()) == ([[1, 5, 3]], [[6, 2, 3]])


def test_a_larger_story_needs_a_lower_cosine_but_only_up_to_a_size():
    def is_explained(cosine, size):
        row, _ = kernels.strongest_pull(np.array([cosine]), np.array([float(size)]), 0.15, True)
        return row == 0

    assert is_explained(0.1, 30) and not is_explained(0.1, 1) and not is_explained(0.08, 10_000)
