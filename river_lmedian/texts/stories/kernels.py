"""The loops over the stories' centers.

A center is a line of three arrays. `terms` has the *slots* of its terms, which are their positions
in the vocabulary, and after the last of them `NO_TERM`. `counts` has each term's faded count, and
`values` the center's unit vector. `weights` has an entry for each slot. So has `scratch`, which is
all 0 between two calls.
"""

import math

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.base.jit import filling_kernel, kernel

NO_TERM = 0  # This slot also stands for any term that the vocabulary lacks.

# A story has a term if a fifth of its texts do. Below that share, it has it in part.
TYPICAL_SHARE = 0.2
# The weight of a term that every story has. Where stories are few, such terms may still be theirs.
LEAST_WEIGHT = 1.5
# A story draws a text by its cosine times its size to this power. A large story's texts are varied,
# so each is less like the center. From `AMPLE_SIZE` on, a story needs no lower cosine.
SIZE_POWER = 0.15
AMPLE_SIZE = 30.0
LEAST_COUNT = 1e-100  # A count fades no further. Smaller floats are slow, and 0 has no direction.


@filling_kernel
def cosines_with(
    terms: Ints, values: Floats, slots: Ints, vector: Floats, scratch: Floats, cosines: Floats
) -> None:
    """Fill in the first centers' `cosines` with a unit vector, whose entries are for `slots`."""
    for i in range(len(slots)):
        scratch[slots[i]] = vector[i]
    for row in range(len(cosines)):
        total = 0.0
        for place in range(terms.shape[1]):
            slot = terms[row, place]
            if slot == NO_TERM:
                break
            total += values[row, place] * scratch[np.uint64(slot)]
        cosines[row] = total
    for i in range(len(slots)):
        scratch[slots[i]] = 0.0


@kernel
def text_cosines(
    terms: Ints,
    values: Floats,
    n_rows: int,
    slots: Ints,
    strengths: Floats,
    weights: Floats,
    scratch: Floats,
) -> Floats:
    """Return the cosine of each center with a text, whose terms have these slots and strengths."""
    vector = np.empty(len(slots))
    squared_length = 0.0
    for i in range(len(slots)):
        vector[i] = strengths[i] * weights[slots[i]]
        squared_length += vector[i] * vector[i]
    for i in range(len(slots)):
        vector[i] /= math.sqrt(squared_length)
    cosines = np.empty(n_rows)
    cosines_with(terms, values, slots, vector, scratch, cosines)
    return cosines


@filling_kernel
def strongest_pull(
    cosines: Floats, sizes: Floats, least_cosine: float, favours_size: bool
) -> tuple[int, float]:
    """Return the row that draws a text most, among those that explain it, and its cosine.

    If none does, return -1 and the highest cosine. A story explains a text from `least_cosine` on
    or, if the rule `favours_size`, from a cosine that is the lower the larger the story is.
    """
    best = -1
    best_pull = 0.0
    highest = 0.0
    for row in range(len(cosines)):
        cosine = cosines[row]
        if cosine <= 0:
            continue
        highest = max(highest, cosine)
        size = max(sizes[row], 1.0)
        allowance = min(size, AMPLE_SIZE) ** SIZE_POWER if favours_size else 1.0
        if cosine * allowance >= least_cosine:
            pull = cosine * size**SIZE_POWER
            if pull > best_pull:
                best = row
                best_pull = pull
    return best, highest if best < 0 else cosines[best]


@filling_kernel
def add_terms(
    terms: Ints, words: Ints, counts: Floats, row: int, slots: Ints, new_words: Ints, added: Floats
) -> None:
    """Add to a center's counts of these terms. `words` has the slot of each term's whole word.

    In a full center, a new term takes the place of the rarest, unless that is more common.
    """
    for i in range(len(slots)):
        if slots[i] == NO_TERM:
            break
        chosen = 0
        for place in range(terms.shape[1]):
            if terms[row, place] == slots[i] or terms[row, place] == NO_TERM:
                chosen = place
                break
            if counts[row, place] < counts[row, chosen]:
                chosen = place
        if terms[row, chosen] == slots[i]:
            counts[row, chosen] += added[i]
        elif counts[row, chosen] <= added[i]:
            terms[row, chosen] = slots[i]
            words[row, chosen] = new_words[i]
            counts[row, chosen] = max(added[i], LEAST_COUNT)


@filling_kernel
def set_values(
    terms: Ints, counts: Floats, weights: Floats, values: Floats, start: int, stop: int
) -> None:
    """Give the centers from row `start` to before `stop` their unit vectors.

    A count is taken to the power of 3/4, so that a story's few commonest terms do not decide alone.
    """
    for row in range(start, stop):
        squared_length = 0.0
        n_terms = 0
        while n_terms < terms.shape[1] and terms[row, n_terms] != NO_TERM:
            root = math.sqrt(counts[row, n_terms])
            value = root * math.sqrt(root) * weights[terms[row, n_terms]]
            values[row, n_terms] = value
            squared_length += value * value
            n_terms += 1
        length = math.sqrt(squared_length)
        for place in range(n_terms):
            values[row, place] /= length


@filling_kernel
def fade_and_weigh(
    terms: Ints, counts: Floats, sizes: Floats, fading: float, weights: Floats, scratch: Floats
) -> None:
    """Let the counts fade, and weigh each term by how few of the stories have it.

    It counts stories and not texts, since the words of a big story would then look common.
    """
    n_stories = len(sizes)
    for row in range(n_stories):
        typical_count = max(TYPICAL_SHARE * sizes[row], LEAST_COUNT)
        for place in range(terms.shape[1]):
            slot = terms[row, place]
            if slot == NO_TERM:
                break
            counts[row, place] = max(counts[row, place] * fading, LEAST_COUNT)
            scratch[slot] += min(counts[row, place] / typical_count, 1.0)
    weight_of_new = LEAST_WEIGHT + math.log(n_stories + 2)
    for slot in range(len(weights)):
        weights[slot] = weight_of_new
        if scratch[slot] > 0:
            weights[slot] -= math.log(scratch[slot] + 1)
            scratch[slot] = 0.0
