"""The outline of an update with `radius`."""

import numpy as np

from ...base.arrays import BELOW_ROUNDING, Assignment, Floats, Weighted
from ...labels.notes import MEAN, WEIGHT
from ...labels.registry import UNLABELLED, Settlement, settle_labels
from ...memories.sample import Retention
from ...metric.distances import assign
from ...records.state import MEDIUM, Clusters, Labels, State
from ..strategy import Arrival, Learned, Strategy
from .clusters import STEP, WorkingClusters
from .samples import (
    WHOLE_PAST,
    automatic_radius,
    is_measuring_due,
    medoids_within_radius,
    remember,
)
from .too_small import is_far_too_small, small_radius_warning

# The half-life in windows that `memory="auto"` stands for here. A cluster that opened with two
# points then outlasts a hundred windows without any.
AUTO_HALF_LIFE = 50


class Radius(Strategy):
    """It has no anchors: each center belongs to its label from birth to retirement."""

    has_k = False

    @property
    def half_life(self) -> float:
        """The windows in which a cluster's weight halves."""
        return float(AUTO_HALF_LIFE) if self.options.memory == "auto" else self.options.half_life

    def learn(self, state: State, arrival: Arrival, rng: np.random.Generator) -> Learned:
        options = self.options
        fading = self.retention(state, MEDIUM)
        state = state._replace(tracking=remember(state, arrival, fading, rng))
        state = state._replace(radius=self._radius(state))

        clusters = WorkingClusters(state, options, self.half_life)
        for start in range(0, len(arrival.window.points), STEP):
            clusters.let_wait(arrival.window.take(slice(start, start + STEP)))
            clusters.join_nearest()
            clusters.open_groups()
            clusters.merge_those_that_meet()
            clusters.limit_reserve()
            clusters.drop_oldest_waiting()
        clusters.retire_faded()
        was_crowded = len(clusters.centers) > options.max_clusters
        state = state._replace(reserve=clusters.make_room())
        if options.center_type == "medoid" and is_measuring_due(state.updates):
            medoids = medoids_within_radius(state, fading, clusters.centers)
            clusters.centers[options.n_fixed :] = medoids[options.n_fixed :]

        settled = settle_labels(state.labels, clusters.labels, options.label_limit)
        is_check_due = self._is_radius_check_due(state, arrival)
        state = _with_clusters(state, clusters, settled)
        if is_check_due and is_far_too_small(state, fading):
            state = state._replace(warned_of_radius=state.rounds + 1)
        merged = tuple(sorted(clusters.heirs.items()))
        return Learned(state, self.source(state), settled.changes, warns=was_crowded, merged=merged)

    def source(self, state: State) -> str:
        return "radius"

    def active_memory(self, state: State) -> int:
        return MEDIUM

    def retention(self, state: State, index: int) -> Retention:
        if index != MEDIUM:
            return WHOLE_PAST
        # Eight points for each cluster that there may be, within limits.
        capacity = min(max(8 * self.options.max_clusters, 256), 1200)
        return Retention(self.half_life, capacity)

    def count_warning(self, state: State) -> str:
        return (
            f"there are max_clusters={self.options.max_clusters} clusters, so the lightest "
            "get no center, and their points take the label of the nearest other, however far: "
            "raise the radius or max_clusters, or shorten the memory"
        )

    def warnings_since(self, state: State, since: int) -> list[str]:
        messages = super().warnings_since(state, since)
        if since < state.warned_of_radius:
            messages.insert(0, small_radius_warning(state, self.retention(state, MEDIUM)))
        return messages

    def after_fit(self, state: State, window: Weighted) -> State:
        """Keep the clusters that have a row or are fixed, and label them from 0 up.

        Centers of `init` may have merged or got no row. Nobody has seen their labels yet.
        """
        nearest = assign(state.metric, state.centers, window.points)
        kept = np.union1d(np.arange(self.options.n_fixed), nearest.labels)
        old_labels = state.labels.in_order()[kept]
        new = settle_labels(Labels(), np.full(len(kept), UNLABELLED), limit=len(kept))
        state = state._replace(
            centers=state.centers[kept],
            descent=state.descent._replace(k=len(kept)),
            labels=state.labels._replace(of_anchors=new.labels, retired=new.retired),
            clusters=Clusters(
                table=state.clusters.table[old_labels], spreads=state.clusters.spreads[old_labels]
            ),
        )
        fading = self.retention(state, MEDIUM)
        if self.options.radius != "auto" and is_far_too_small(state, fading, is_all_data=True):
            state = state._replace(warned_of_radius=state.rounds)
        return state

    def note_window(
        self, state: State, nearest: Assignment, weights: Floats
    ) -> tuple[Clusters, Floats]:
        """Leave the notes as they are, since `learn` has counted the points that joined."""
        labels = state.labels.in_order()
        sizes = np.bincount(labels[nearest.labels], weights, labels[-1] + 1).astype(float)
        return state.clusters, sizes

    def sizes_and_spreads(self, state: State) -> tuple[Floats, Floats] | None:
        """Return those of the notes, since the sample is too small for so many clusters."""
        if not state.updates:
            return None
        labels = state.labels.in_order()
        return state.clusters.table[labels, WEIGHT], state.clusters.spreads[labels, MEAN]

    def _is_radius_check_due(self, state: State, arrival: Arrival) -> bool:
        """A check takes time, so it is made only after a window that was mostly unexplained."""
        if self.options.radius == "auto" or state.warned_of_radius:
            return False
        if not is_measuring_due(state.updates):
            return False
        nearest = arrival.nearest
        # A distance at the cap may be any larger one.
        reach = min(state.radius, state.metric.cap * BELOW_ROUNDING)
        return nearest is None or bool(np.median(nearest.distances) > reach)

    def _radius(self, state: State) -> float:
        given = self.options.radius
        assert given is not None
        return automatic_radius(state) if given == "auto" else float(given)


def _with_clusters(state: State, clusters: WorkingClusters, settled: Settlement) -> State:
    """Return the state after this update, with the clusters in the order of their labels."""
    labels = settled.labels
    n_lines = labels.max() + 1
    table = np.zeros((n_lines, state.clusters.table.shape[1]))
    table[labels] = clusters.table
    spreads = np.zeros((n_lines, state.clusters.spreads.shape[1]))
    spreads[labels, MEAN] = clusters.spreads
    order = labels.argsort()
    no_rows = clusters.centers[:0]
    return state._replace(
        updates=state.updates + 1,
        centers=clusters.centers[order],
        descent=state.descent._replace(k=len(labels)),
        labels=Labels(
            anchors=no_rows, of_anchors=labels[order], last_centers=no_rows, retired=settled.retired
        ),
        clusters=Clusters(table=table, spreads=spreads),
        waiting=clusters.waiting,
    )
