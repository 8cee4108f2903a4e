"""The one owner of labels. Whoever opens or closes a cluster settles its label here."""

from collections.abc import Collection
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints
from ..records.state import Labels

UNLABELLED = -1  # It stands in for the label of a new cluster, until that is settled.


class Changes(NamedTuple):
    """What happened to the labels, as `Round` tells it."""

    replaced: tuple[int, ...] = ()
    born: tuple[int, ...] = ()
    retired: tuple[int, ...] = ()

    def followed_by(self, later: "Changes") -> "Changes":
        """Return what two steps in one round have changed, from before both to after both.

        Nobody has seen the labels between the steps. So one that is born and then retires is not
        reported, and one that is born and then replaced is just born.
        """
        if self == UNCHANGED:
            return later
        were_unused = set(self.born) - set(self.retired)
        end_unused = set(later.retired) - set(later.born)
        born = {*self.born, *later.born} - end_unused
        retired = {*self.retired, *later.retired} - were_unused
        replaced = {*self.replaced, *later.replaced} - were_unused - end_unused
        return _changes(replaced, born, retired)

    def with_replaced(self, labels: tuple[int, ...]) -> "Changes":
        """Return these changes, with more labels that now mean another cluster."""
        return self.followed_by(Changes(replaced=labels)) if labels else self


UNCHANGED = Changes()


class Settlement(NamedTuple):
    """The labels after clusters have come and gone."""

    labels: Ints  # One for each cluster.
    retired: Ints  # All that are out of use, the longest retired first.
    changes: Changes


def settle_labels(
    old: Labels,
    claims: Ints,
    limit: int,
    replaced: tuple[int, ...] = (),
    order: Ints | None = None,
) -> Settlement:
    """Retire the labels that no cluster claims, and hand one out to each new cluster.

    `claims` has for each cluster the old label that it goes on with, or `UNLABELLED`. `replaced`
    are the claimed labels that now mean another cluster. New clusters are served in their `order`,
    which lists all the clusters, or else as they stand.

    A new label is below `limit`. A retired one is given again only when no other is free, and is
    then reported as born. If it retires in this very call, it is retired, born and replaced.
    """
    claimed = set(claims.tolist())
    newly_retired = sorted(set(old.of_anchors.tolist()) - claimed)
    if UNLABELLED not in claimed and not newly_retired:
        return Settlement(claims, old.retired, Changes(replaced=replaced))

    if order is None:
        order = np.arange(len(claims))
    newcomers = order[claims[order] == UNLABELLED]
    retired = [*old.retired.tolist(), *newly_retired]
    born = _free_labels(claimed, retired, len(newcomers), limit)
    labels = claims.copy()
    labels[newcomers] = born
    still_retired = np.array([label for label in retired if label not in born], np.int64)
    changes = _changes(set(replaced), set(born), set(newly_retired))
    return Settlement(labels, still_retired, changes)


def _changes(replaced: set[int], born: set[int], retired: set[int]) -> Changes:
    """Return the record. A label that went from one cluster straight to another is replaced too."""
    handed_over = born & retired
    return Changes(
        replaced=tuple(sorted(replaced | handed_over)),
        born=tuple(sorted(born)),
        retired=tuple(sorted(retired)),
    )


def changes_of(ended: set[int], born: set[int], ended_old: set[int]) -> Changes:
    """Return the changes of a window in which clusters come and go text by text.

    `ended` are the labels whose clusters have ended in it, and `ended_old` those of them that were
    in use before it. `born` are the labels whose present clusters began in it.
    """
    return _changes(replaced=ended & born, born=born, retired=ended_old)


def _free_labels(in_use: Collection[int], retired: list[int], count: int, limit: int) -> list[int]:
    """Return so many labels below the limit: first those never used, then the longest retired."""
    ever_used = {*in_use, *retired}
    never_used = (label for label in range(limit) if label not in ever_used)
    reusable = (label for label in retired if label < limit)
    return list(islice(chain(never_used, reusable), count))
