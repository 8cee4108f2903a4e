"""What `lmedian cluster` prints for texts: JSON, or a table of the largest clusters."""

from collections.abc import Mapping
from typing import Any

from ...core import printable
from ...core.readers.cluster import Cluster
from ...evaluation.text_table import with_texts
from .tally import Count, Tally, largest

N_PRINTED = 20  # The clusters in the table, which then fits on one screen.
# The characters of a name and of an example. A story's together fit a wide terminal. A longer name
# is of no use once it is cut, so it pushes its example aside, up to a limit.
NAME_WIDTH = 50
LONGEST_NAME = 160
EXAMPLE_WIDTH = 70

PLURALS = {"stories": "stories", "logs": "templates"}  # The clusters of each kind of texts.


def summary_of_run(clusters: Mapping[int, Cluster], tally: Tally, kind: str) -> dict[str, Any]:
    """Return the clusters, the largest first, and the counts of texts, as `--json` prints them."""
    entries = [_entry(clusters[count.label], count) for count in largest(tally.counts.values())]
    return {
        PLURALS[kind]: entries,
        "n_points": tally.n_texts,
        "n_retired": tally.n_retired,
        "n_unrelated": tally.n_unrelated,
    }


def summary_as_table(summary: dict[str, Any], kind: str) -> str:
    """Return a row for each of the largest clusters, and a line of totals."""
    rows = [["label", "size"]]
    names = ["name"]
    examples = ["example"]
    for entry in summary[PLURALS[kind]][:N_PRINTED]:
        rows.append([str(entry["label"]), f"{entry['size']:,}"])
        names.append(shortened(entry["name"], LONGEST_NAME))
        examples.append(shortened(entry["example"], EXAMPLE_WIDTH))
    width = min(max(map(len, names)), NAME_WIDTH)
    texts = [f"{name:{width}}  {example}" for name, example in zip(names, examples, strict=True)]
    return f"{with_texts(rows, texts)}\n{_totals(summary, PLURALS[kind])}"


def shortened(text: str, width: int) -> str:
    """Return a text as one safe line of at most so many characters."""
    line = printable(" ".join(text.split()))
    return line if len(line) <= width else line[: width - len("...")] + "..."


def _entry(cluster: Cluster, count: Count) -> dict[str, Any]:
    """A `TfidfModel` remembers its texts only as weights of words, so the tally has its example."""
    typed = [example for example in cluster.examples if isinstance(example, str)]
    return {
        "label": count.label,
        "size": count.size,
        "name": cluster.name,
        "words": [word for word, _ in cluster.distinctive],
        "example": typed[0] if typed else count.example,
    }


def _totals(summary: dict[str, Any], plural: str) -> str:
    """Return the line below the table."""
    n_clusters = len(summary[plural])
    parts = [
        f"texts: {summary['n_points']:,}",
        f"{plural}: {n_clusters:,}",
        f"in none: {summary['n_unrelated']:,}",
    ]
    if summary["n_retired"]:
        parts.append(f"left out, in {plural} since retired or replaced: {summary['n_retired']:,}")
    if n_clusters > N_PRINTED:
        parts.append("--json shows all")
    return "; ".join(parts)
