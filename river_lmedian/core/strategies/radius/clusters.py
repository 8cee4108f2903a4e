"""The steps by which clusters grow, open, merge and retire under a radius."""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from ...base.arrays import FAR, Assignment, Floats, Ints, Weighted
from ...labels.notes import BORN, LAST_SEEN, MEAN, RECENT, WEIGHT
from ...labels.registry import UNLABELLED
from ...memories.waiting import PATIENCE, add_waiting, remove_waiting
from ...metric.distances import assign, pairwise
from ...metric.medians import step_towards
from ...records.options import Options
from ...records.state import Reserve, State
from .room import RECENT_HALF_LIFE, beyond_reserve, without_place

# The points of a window that are taken at a time, and the most that wait on after that. Grouping
# them takes a time that goes with the square of their number.
STEP = 150
OPENING_POINTS = 2  # A cluster opens with this many points, or with the weight of so many.
# A cluster retires below the weight of this many points. One that opened with two and gets no more
# lasts two half-lives.
RETIRING_WEIGHT = 0.5
MEET = 0.7  # Centers merge within this share of the radius.
MERGE_PERIOD = 4  # To save time, an old center is looked at for that in one of so many updates.


class WorkingClusters:
    """A copy of a model's clusters, which the steps of one update change in place.

    `centers`, `labels`, `table` and `spreads` have a line for each cluster, the fixed ones first. A
    new cluster, or one from the reserve, is `UNLABELLED` until the update ends. The `table` has the
    columns of the notes, and a spread is the mean distance of a cluster's points from its center.
    """

    def __init__(self, state: State, options: Options, half_life: float) -> None:
        """Copy the clusters, and let their weights fade by one window."""
        self._state = state
        self._metric = state.metric.uncapped
        self._options = options
        self._point_weight = state.tracking.usual_weight
        self.centers = state.centers.copy()
        self.labels = state.labels.of_anchors
        self.table = state.clusters.table[self.labels]
        self.spreads = state.clusters.spreads[self.labels, MEAN]
        self.waiting = state.waiting
        self.heirs: dict[
            int, int
        ] = {}  # For each label that has merged, the one that it is in now.
        if len(state.reserve.centers):
            self._append(state.reserve.centers, state.reserve.table, state.reserve.spreads)
        if state.updates:
            self.table[:, WEIGHT] *= 0.5 ** (1 / half_life)
            self.table[:, RECENT] *= 0.5 ** (1 / min(half_life, RECENT_HALF_LIFE))
        else:  # The centers of `init` count as just opened.
            self.table[:, [WEIGHT, RECENT]] = OPENING_POINTS * self._point_weight

    def let_wait(self, arrivals: Weighted) -> None:
        """Add at most `STEP` points to the waiting ones."""
        self.waiting = add_waiting(self.waiting, arrivals, self._state.updates, 2 * STEP)

    def join_nearest(self) -> None:
        """Let each waiting point that lies within the radius join its nearest cluster."""
        if not len(self.centers):
            return
        nearest = assign(self._metric, self.centers, self.waiting.rows)
        is_near = nearest.distances <= self._state.radius
        if not is_near.any():
            return
        joins = nearest.take(np.flatnonzero(is_near))
        self._add_points(Weighted(self.waiting.rows, self.waiting.weights).take(is_near), joins)
        self.table[joins.labels, LAST_SEEN] = self._state.rounds
        self.waiting = remove_waiting(self.waiting, is_near)

    def open_groups(self) -> None:
        """Group the waiting points, and open a cluster for each group of two points or more.

        One point opens a cluster too, if it weighs as much as two usual ones.
        """
        waiting = Weighted(self.waiting.rows, self.waiting.weights)
        if not len(waiting.points):
            return
        among = pairwise(self._metric, waiting.points, waiting.points)
        groups = _groups_within(among, self._state.radius)
        is_heavy = np.bincount(groups, waiting.weights) >= OPENING_POINTS * self._point_weight
        is_enough = (np.bincount(groups) >= OPENING_POINTS) | is_heavy
        is_member = is_enough[groups]
        if not is_member.any():
            if len(self.centers):
                return
            is_member[0] = True  # A model always has a center.

        members = waiting.take(is_member)
        among = among[np.ix_(is_member, is_member)]
        groups = _numbered_by_first_points(groups[is_member])
        medoids = _medoids_of_groups(among, members.weights, groups)
        to_medoid = among[medoids[groups], np.arange(len(groups))]
        joins = Assignment(len(self.centers) + groups, to_medoid)
        self._append_empty(members.points[medoids])
        self._add_points(members, joins)
        self.waiting = remove_waiting(self.waiting, is_member)

    def merge_those_that_meet(self) -> None:
        """Merge pairs of centers that lie close together. A cluster is in at most one pair."""
        checked = self._due_for_merging()
        if not len(checked):
            return
        to_others = pairwise(self._metric, self.centers[checked], self.centers)
        to_others[np.arange(len(checked)), checked] = FAR
        has_met = to_others.min(axis=1) <= MEET * self._state.radius

        absorbed: list[int] = []
        heirs: list[int] = []
        distances: list[float] = []
        in_a_pair: set[int] = set()
        for i in np.flatnonzero(has_met).tolist():
            pair = int(checked[i]), int(to_others[i].argmin())
            lesser, greater = sorted(pair, key=self._precedence)
            if lesser >= self._options.n_fixed and in_a_pair.isdisjoint(pair):
                absorbed.append(lesser)
                heirs.append(greater)
                distances.append(to_others[i].min())
                in_a_pair.update(pair)
        if not absorbed:
            return

        # An absorbed cluster joins its heir as one heavy point, no nearer than its own spread.
        as_points = Weighted(self.centers[absorbed], self.table[absorbed, WEIGHT])
        joins = Assignment(np.array(heirs), np.maximum(distances, self.spreads[absorbed]))
        recent_weights = self.table[heirs, RECENT] + self.table[absorbed, RECENT]
        self._add_points(as_points, joins)
        self.table[heirs, RECENT] = recent_weights  # Not all of that point's weight is recent.
        for gone, heir in zip(
            self.labels[absorbed].tolist(), self.labels[heirs].tolist(), strict=True
        ):
            self._note_heir(gone, heir)
        self._remove(np.array(absorbed))

    def limit_reserve(self) -> None:
        """Remove the unlabelled clusters for which not even the reserve has room."""
        surplus = beyond_reserve(self.table, self.labels, self._options.max_clusters)
        if len(surplus):
            self._remove(surplus)

    def make_room(self) -> Reserve:
        """Remove the clusters beyond `max_clusters`, and return those that are to be the reserve.

        One that loses its label is forgotten, or its past could win the place straight back. So is
        one that has had no point for as long as a point may wait.
        """
        now = self._state.rounds
        losers = without_place(self.table, self.labels, self._options)
        is_current = self.table[losers, LAST_SEEN] + PATIENCE > now
        kept = losers[is_current & (self.labels[losers] == UNLABELLED)]
        reserve = Reserve(
            centers=self.centers[kept], table=self.table[kept], spreads=self.spreads[kept]
        )
        if len(losers):
            self._remove(losers)
        self.table[self.labels == UNLABELLED, BORN] = now  # The notes tell a label's age.
        return reserve

    def drop_oldest_waiting(self) -> None:
        """Let only the latest `STEP` points wait on."""
        n_waiting = len(self.waiting.rows)
        self.waiting = remove_waiting(self.waiting, np.arange(n_waiting) < n_waiting - STEP)

    def retire_faded(self) -> None:
        """Remove the clusters whose weight has faded away, but never all of them."""
        has_faded = self.table[:, WEIGHT] < RETIRING_WEIGHT * self._point_weight
        has_faded[: self._options.n_fixed] = False
        faded = np.flatnonzero(has_faded)[: len(self.centers) - 1]
        if len(faded):
            self._remove(faded)

    def _due_for_merging(self) -> Ints:
        """Return those without a label, and those whose turn it is if they may have moved since."""
        positions = np.arange(len(self.centers))
        has_turn = (positions + self._state.updates) % MERGE_PERIOD == 0
        had_points = self.table[:, LAST_SEEN] + 2 * MERGE_PERIOD > self._state.rounds
        return positions[(self.labels == UNLABELLED) | (has_turn & had_points)]

    def _note_heir(self, absorbed: int, heir: int) -> None:
        """Take note that a label has merged into another, with any that had merged into it."""
        if absorbed == UNLABELLED:
            return
        for label, earlier_heir in self.heirs.items():
            if earlier_heir == absorbed:
                self.heirs[label] = heir
        self.heirs[absorbed] = heir

    def _precedence(self, position: int) -> tuple[bool, bool, float]:
        """Return what decides who survives a merge: being fixed, then being old, then weight."""
        is_fixed = position < self._options.n_fixed
        return is_fixed, self.labels[position] != UNLABELLED, self.table[position, WEIGHT]

    def _add_points(self, arrivals: Weighted, joins: Assignment) -> None:
        """Add points to the weights and spreads of their clusters. Medians move towards them."""
        touched, positions = np.unique(joins.labels, return_inverse=True)
        old_weights = self.table[touched, WEIGHT]
        added_weights = np.bincount(positions, arrivals.weights)
        new_weights = old_weights + added_weights
        added_costs = np.bincount(positions, arrivals.weights * joins.distances)
        spreads = (old_weights * self.spreads[touched] + added_costs) / new_weights
        self.table[touched, WEIGHT] = new_weights
        self.table[touched, RECENT] += added_weights
        self.spreads[touched] = spreads
        if self._options.center_type == "median":
            clusters = Weighted(self.centers[touched], old_weights)
            joins = Assignment(positions, joins.distances)
            moved = step_towards(self._metric, clusters, spreads, arrivals, joins)
            is_free = touched >= self._options.n_fixed
            self.centers[touched[is_free]] = moved[is_free]

    def _append_empty(self, centers: Floats) -> None:
        """Add new clusters that have these centers, and no points yet."""
        table = np.zeros((len(centers), self.table.shape[1]))
        table[:, [BORN, LAST_SEEN]] = self._state.rounds
        self._append(centers, table, np.zeros(len(centers)))

    def _append(self, centers: Floats, table: Floats, spreads: Floats) -> None:
        """Add clusters that have no label."""
        self.centers = np.concatenate([self.centers, centers])
        self.labels = np.append(self.labels, np.full(len(centers), UNLABELLED))
        self.table = np.concatenate([self.table, table])
        self.spreads = np.append(self.spreads, spreads)

    def _remove(self, positions: Ints) -> None:
        stays = np.ones(len(self.centers), bool)
        stays[positions] = False
        self.centers = self.centers[stays]
        self.labels = self.labels[stays]
        self.table = self.table[stays]
        self.spreads = self.spreads[stays]


def _groups_within(among: Floats, radius: float) -> Ints:
    """Return each point's group, by average linkage up to the radius."""
    positions = np.arange(len(among))
    if len(positions) == 1:
        return positions
    upper_triangle = among[positions[:, None] < positions]
    return fcluster(linkage(upper_triangle, "average"), radius, "distance")


def _numbered_by_first_points(groups: Ints) -> Ints:
    """Number the groups from 0 in the order in which they first come, as their labels will be."""
    _, firsts, positions = np.unique(groups, return_index=True, return_inverse=True)
    ranks = firsts.argsort().argsort()
    return ranks[positions]


def _medoids_of_groups(among: Floats, weights: Floats, groups: Ints) -> Ints:
    """Return for each group its point with the least weighted distance to its other points."""
    within_groups = np.where(groups[:, None] == groups, among, 0.0)
    costs = weights @ within_groups
    by_group_and_cost = np.lexsort((costs, groups))
    group_starts = groups[by_group_and_cost].searchsorted(np.arange(groups.max() + 1))
    return by_group_and_cost[group_starts]
