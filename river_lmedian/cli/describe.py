"""`lmedian describe`: what a saved model remembers of its clusters."""

import argparse
import json
from collections.abc import Mapping
from typing import Any

from ..commandline.console import show
from ..core.base.digits import plain
from ..core.base.printing import printable
from ..core.readers.cluster import Cluster
from ..core.saving.checkpoint import Checkpoint
from ..evaluation.text_table import with_texts
from ..windowed.labelling import describe
from . import models
from .texts import opening as texts


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("model", metavar="MODEL", help="a saved model, which is left as it is")
    parser.add_argument("--json", action="store_true", help="print JSON, with centers and examples")


def run(args: argparse.Namespace) -> None:
    """Print what the model remembers of each cluster."""
    path = args.model
    checkpoint = Checkpoint.load(path)
    if texts.is_text_model(checkpoint):
        clusters = texts.for_reading(texts.opened(checkpoint, path), checkpoint, path).describe()
        descriptions = [printable(cluster.name) for cluster in clusters.values()]
    else:
        clusters = describe(models.open_for_reading(checkpoint, path))
        descriptions = [cluster.in_words() for cluster in clusters.values()]
    show(_as_json(clusters) if args.json else _as_table(clusters, descriptions))


def _as_json(clusters: dict[int, Cluster]) -> str:
    """Return the clusters by label as JSON. A value that JSON lacks is written as text."""
    by_label = {}
    for label, cluster in clusters.items():
        fields = cluster.as_dict()
        fields["center"] = _with_text_keys(cluster.center)
        fields["examples"] = [_with_text_keys(example) for example in cluster.examples]
        by_label[label] = fields
    return json.dumps(by_label, default=str)


def _with_text_keys(point: Mapping[Any, Any] | str) -> dict[str, Any] | str:
    """Return a point as JSON can hold it. In Python, a feature's name may be any object."""
    if isinstance(point, str):
        return point
    return {str(name): value for name, value in point.items()}


def _as_table(clusters: dict[int, Cluster], descriptions: list[str]) -> str:
    rows = [["label", "share", "spread", "born", "last seen"]]
    for label, cluster in clusters.items():
        share = f"{cluster.share:.1%}"
        spread = plain(cluster.spread, 3)
        rows.append([str(label), share, spread, str(cluster.born), str(cluster.last_seen)])
    return with_texts(rows, ["what sets it apart", *descriptions])
