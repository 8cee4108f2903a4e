"""What a step that labels or scores must know of a window, as one line of bytes.

Beam keeps these lines in its state, so they are a saved format.
"""

import base64
import json
import zlib
from typing import Any, NamedTuple

import numpy as np

from ..core.engine.clustering import Clustering
from ..core.inputs.columns import Names
from ..core.readers.rarity import Timed
from ..core.readers.scorers import FittedScorer
from ..core.records.options import Options
from ..core.saving import names as saved_names
from ..core.saving.checkpoint import Checkpoint
from ..core.units.given import units_of

FASTEST = 1  # Of zlib's levels. A snapshot is made for every window, and the others gain little.


class Centers(NamedTuple):
    """A window's centers, with the names of their columns if those are known."""

    clustering: Clustering
    names: Names
    scorer: FittedScorer | None = None  # A detector's, once it has had enough points.


def encoded_centers(points: list[list[float]], names: Names, units: list[Any] | None) -> bytes:
    """Encode the centers by label, and a result's `whole_units`. JSON keeps every digit."""
    return json.dumps([points, saved_names.encoded(names), *(units or [None])]).encode()


def decoded_centers(data: bytes, options: Options, features: Names) -> Centers:
    """Decode lines that each have some of a window's centers. `features` name unnamed columns."""
    lines = list(map(json.loads, data.splitlines()))
    by_label = {
        label: center for centers, *_ in lines for label, center in enumerate(centers) if center
    }
    labels = sorted(by_label)
    points = np.array([by_label[label] for label in labels], np.float64)
    n_features = points.shape[1]

    _, encoded_names, *whole_units = lines[0]
    names = saved_names.decoded(encoded_names)
    values, *tails_and_mixing = whole_units or [None]  # Version 2 had no units.
    # Without values, the units are fixed ones. Version 3 gave a category's unit a minus sign.
    values = list(map(abs, values)) if values else None
    units = units_of(options, values, names or features or range(n_features))
    if tails_and_mixing:
        tails, mixing = (np.reshape(part, (-1, n_features)) for part in tails_and_mixing)
        units = units._replace(tails=tails, mixing=mixing)
    return Centers(Clustering(options, points, units, labels), names)


def encoded_scorer(centers: bytes, sample: Timed) -> bytes:
    """Encode encoded centers together with the points that a rarity is measured against."""
    arrays = {
        "sample.points": sample.points,
        "sample.weights": sample.weights,
        "sample.times": sample.times,
        "sample.seen_codes": sample.seen_codes,
    }
    return as_line(Checkpoint({"centers": centers.decode(), "now": sample.now}, arrays))


def decoded_scorer(data: bytes, options: Options, features: Names) -> Centers:
    """Return the centers and their scorer, from what `encoded_scorer` gave."""
    header, arrays = from_line(data)
    centers = decoded_centers(header["centers"].encode(), options, features)
    sample = Timed(
        points=arrays["sample.points"],
        weights=arrays["sample.weights"],
        times=arrays["sample.times"],
        now=header["now"],
        seen_codes=arrays["sample.seen_codes"],
    )
    names = centers.names or tuple(range(sample.points.shape[1]))
    return centers._replace(scorer=FittedScorer(centers.clustering, sample, names))


def as_line(checkpoint: Checkpoint) -> bytes:
    """Return a checkpoint as bytes without any line end."""
    return base64.b64encode(zlib.compress(checkpoint.to_bytes(), FASTEST))


def from_line(data: bytes) -> Checkpoint:
    """Return the checkpoint that `as_line` has encoded."""
    return Checkpoint.from_bytes(zlib.decompress(base64.b64decode(data)), "a window's snapshot")
