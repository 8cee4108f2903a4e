"""`lmedian describe`."""

import argparse
import json

from ..commandline.console import show
from ..core.base.digits import plain
from ..core.readers.describing import Cluster
from ..core.saving.checkpoint import Checkpoint
from ..evaluation.text_table import with_texts
from . import models


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("model", metavar="MODEL", help="a saved model, which is left as it is")
    parser.add_argument("--json", action="store_true", help="print JSON, with centers and examples")


def run(args: argparse.Namespace) -> None:
    """Print what the model remembers of each cluster."""
    clusters = models.as_printed(Checkpoint.load(args.model), args.model).describe()
    show(json.dumps(as_json(clusters), default=str) if args.json else _as_table(clusters))


def as_json(clusters: dict[int, Cluster]) -> dict[int, object]:
    """Return the clusters with text for the features' names."""
    result: dict[int, object] = {}
    for label, cluster in clusters.items():
        center, *examples = (
            {str(k): v for k, v in x.items()} for x in (cluster.center, *cluster.examples)
        )
        result[label] = cluster.as_dict() | {"center": center, "examples": examples}
    return result


def _as_table(clusters: dict[int, Cluster]) -> str:
    rows = [["label", "share", "spread", "born", "last seen"]]
    for label, c in clusters.items():
        rows.append(
            [str(label), f"{c.share:.1%}", plain(c.spread, 3), str(c.born), str(c.last_seen)]
        )
    return with_texts(rows, ["what sets it apart", *(c.in_words() for c in clusters.values())])
