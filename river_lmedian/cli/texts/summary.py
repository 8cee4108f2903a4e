"""What `lmedian cluster --text` prints: JSON, or a table of the largest stories."""

from typing import Any

from ...core.base.printing import printable
from ...core.engine.clustering import NOISE
from ...evaluation.text_table import with_texts
from ...windowed import WindowedModel
from ...windowed.labelling import as_dict
from .tally import Tally

N_PRINTED = 20  # The stories in the table, which then fits on one screen.
N_WORDS = 5  # A story's leading words. A headline has about as many that matter.
# The characters of a story's words and of its example. Together they fit a wide terminal.
WORDS_WIDTH = 45
EXAMPLE_WIDTH = 70


def summary_of_run(model: WindowedModel, tally: Tally) -> dict[str, Any]:
    """Return the stories, the largest first, and the counts of texts, as `--json` prints them."""
    clustering = model.clustering()
    centers = dict(zip(clustering.labels, clustering.centers, strict=True))
    stories = [
        {
            "label": label,
            "size": size,
            "words": list(as_dict(model, centers[label]))[:N_WORDS],
            "example": tally.examples[label].typed,
        }
        for label, size in tally.sizes.most_common()
        if label != NOISE
    ]
    return {
        "stories": stories,
        "n_points": tally.sizes.total() + tally.n_retired,
        "n_retired": tally.n_retired,
        "n_unrelated": tally.sizes[NOISE],
    }


def summary_as_table(summary: dict[str, Any]) -> str:
    """Return a row for each of the largest stories, and a line of totals."""
    rows = [["label", "size"]]
    all_words = ["words"]
    examples = ["example"]
    for story in summary["stories"][:N_PRINTED]:
        rows.append([str(story["label"]), f"{story['size']:,}"])
        all_words.append(printable(" ".join(story["words"]))[:WORDS_WIDTH])
        on_one_line = " ".join(story["example"].split())
        examples.append(printable(on_one_line)[:EXAMPLE_WIDTH])
    width = max(map(len, all_words))
    texts = [
        f"{words:{width}}  {example}" for words, example in zip(all_words, examples, strict=True)
    ]
    return f"{with_texts(rows, texts)}\n{_totals(summary)}"


def _totals(summary: dict[str, Any]) -> str:
    """Return the line below the table."""
    n_stories = len(summary["stories"])
    parts = [
        f"texts: {summary['n_points']:,}",
        f"stories: {n_stories:,}",
        f"in none: {summary['n_unrelated']:,}",
    ]
    if summary["n_retired"]:
        parts.append(f"left out, in stories since retired or replaced: {summary['n_retired']:,}")
    if n_stories > N_PRINTED:
        parts.append("--json shows all")
    return "; ".join(parts)
