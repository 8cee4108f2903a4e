"""The option `scale="learn"`: measuring against the spread within clusters.

That is Friedman and Rubin's criterion (1967). What is learned is a *mixing*: a symmetric matrix
that multiplies a point in its units. It is held as a weight for each feature and a correction of
low rank, so that nothing grows with the square of the features. Its rows are the weights'
logarithms, then r rows A and r rows B: a point x becomes u + u Aᵀ B, where u is x times the
weights. A column of zeros leaves its feature as it is, and no rows at all leave the whole point.
"""

import numpy as np

from ..base.arrays import LARGEST, Bools, Floats, Ints

N_DRAWN = 600  # The points that it is learned from,
LEAST_EACH = 8  # of which it needs so many for each cluster.
RANK = 64  # The most directions in which features are mixed.
N_STEPS = 4  # From each start.
CORRELATION = 0.9  # The share of the correlations within clusters that is believed.
FLOOR = 0.05  # No variance within clusters counts as less than this share of their mean.
UNTELLING = 0.3  # The squared weight of a direction in which the clusters do not differ.
BETTER = 0.25  # By so much a fresh clustering must lower the log determinant.
SIMILAR = 0.07  # The mixing stays unless distances would change by this share.
MAX_PERIOD, AFTER_DRIFT = 64, 12  # The most rounds between two fits, and the least at an alarm.
WILD = 6.0  # Values are cut to so many units from the median.
FEW_WILD = 0.03  # If a smaller share of a feature's values lies beyond, their points are left out.


def is_due(now: int, last: int, has_drifted: bool) -> bool:
    """Whether to fit again in this round. A young model does so whenever its age grows by half."""
    return now - last >= min(1 + last // 2, AFTER_DRIFT if has_drifted else MAX_PERIOD)


def mixed(points: Floats, mixing: Floats) -> Floats:
    """Return points, which are in their units, in the learned coordinates."""
    weights, a, b = _parts(mixing)
    weighted = points * weights
    return (weighted + weighted @ a.T @ b).clip(-LARGEST, LARGEST)


def mixed_singly(points: Floats, mixing: Floats) -> Floats:
    """Do as `mixed`, so that no point's rounding depends on the others. Resuming is then exact."""
    return mixed(points[:, None], mixing)[:, 0]


def unmixed(coordinates: Floats, mixing: Floats) -> Floats:
    """Undo `mixed`, by Woodbury's identity."""
    weights, a, b = _parts(mixing)
    return (
        coordinates - coordinates @ a.T @ np.linalg.solve(np.eye(len(a)) + b @ a.T, b)
    ) / weights


def gains(mixing: Floats) -> Floats:
    """Return how far a step of one unit in each feature moves a point."""
    weights, a, b = _parts(mixing)
    return weights * np.sqrt(1 + (a * (2 * b + b @ b.T @ a)).sum(axis=0))


def learned_mixing(
    points: Floats, is_category: Bools, k: int, old: Floats, labels: Ints | None, seed: int
) -> Floats:
    """Return the mixing for points in their units, or `old` if that still fits.

    `labels` are the model's own, if it has any. A category takes part in finding the clusters, and
    keeps its unit.
    """
    is_used = ~is_category & (np.ptp(points, axis=0) > 0)  # And so none with NaN.
    if not is_used.any() or k < 2:
        return old
    z = points[:, is_used] - np.median(points[:, is_used], axis=0)
    is_wild = np.abs(z) > WILD
    kept = ~(is_wild & (is_wild.mean(axis=0) < FEW_WILD)).any(axis=1)
    kept |= kept.mean() < 0.5
    z, codes, rng = (
        z[kept].clip(-WILD, WILD),
        points[kept][:, is_category],
        np.random.default_rng(seed),
    )
    if not np.ptp(z, axis=0).any():
        return old
    tried = [] if labels is None else [_refined(z, codes, labels[kept], k, rng)]
    for view in z, _flattest(z, rng):
        score, mixing = _refined(z, codes, _seeded(view, codes, k, rng), k, rng)
        tried.append((score + BETTER, mixing))
    _, best = min(tried, key=lambda pair: pair[0])
    new = np.zeros((len(best), len(is_used)))
    new[:, is_used] = best
    return old if len(old) and _are_similar(z, old[:, is_used], best) else new


def _parts(mixing: Floats) -> tuple[Floats, Floats, Floats]:
    rank = len(mixing) // 2
    return np.exp(mixing[0]), mixing[1 : 1 + rank], mixing[1 + rank :]


def _flattest(z: Floats, rng: np.random.Generator) -> Floats:
    """Return the points whitened, with most say for low kurtosis, which separate groups give."""
    white = mixed(z - z.mean(axis=0), _fitted(z, np.zeros(len(z), np.int64), rng)[1])
    squares = white**2
    weights = (squares.mean(axis=0) ** 2 / ((squares**2).mean(axis=0) + 1e-30)) ** 2
    return white * (weights / np.sqrt((weights**2).mean()))


def _refined(
    z: Floats, codes: Floats, labels: Ints, k: int, rng: np.random.Generator
) -> tuple[float, Floats]:
    """Fit the mixing to the labels, and the labels to the mixing, in turn."""
    for step in range(N_STEPS):
        score, mixing = _fitted(z, labels, rng)
        if step == N_STEPS - 1:
            break
        old, labels = labels, _settled(mixed(z, mixing), codes, labels, 2)
        if np.mean(old != labels) < 0.01:
            break
    return score, mixing


def _fitted(z: Floats, labels: Ints, rng: np.random.Generator) -> tuple[float, Floats]:
    """Return the log determinant of the covariance within clusters, and their mixing."""
    (n, width), members = z.shape, _members(labels)
    means = members @ z / members.sum(axis=1, keepdims=True) - z.mean(axis=0)
    offsets, says = z - z.mean(axis=0) - members.T @ means, np.sqrt(members.mean(axis=1))[:, None]
    variances = (offsets**2).mean(axis=0)
    weights = (variances + FLOOR * variances.mean() + 1e-6) ** -0.5
    offsets, means = offsets * weights, means * weights * says
    basis = np.eye(width)
    if width > RANK:  # Where the means differ, and the offsets' main directions.
        probes = offsets.T @ (offsets @ (offsets.T @ rng.normal(size=(n, RANK // 2))))
        basis = np.linalg.qr(np.hstack([means[: RANK // 2].T, probes]))[0]
    offsets, means, unit = offsets @ basis, means @ basis, np.eye(basis.shape[1])
    believed = CORRELATION * n / (n + width)
    measured = offsets.T @ offsets / n
    within = believed * measured + basis.T * (1 - believed * variances * weights**2) @ basis
    # Each direction is whitened, and weighs more the more of its variance lies between clusters.
    between = means.T @ means
    inverse = np.linalg.inv(within)
    form = (1 + UNTELLING) * inverse - np.linalg.inv(within + between)
    values, axes = np.linalg.eigh(form / UNTELLING)
    root = axes * np.sqrt(values.clip(1e-12)) @ axes.T
    mixing = np.vstack([np.log(weights), basis.T, (root - unit) @ basis.T])
    # The total variance stays that of the units, so that caps keep their meaning.
    mixing[0] += np.log(width / mixed(z, mixing).var(axis=0).sum()) / 2
    # Not that of `within`, in which each copy of a feature would count again.
    floored = measured + basis.T * (FLOOR * weights**2) @ basis
    return np.linalg.slogdet(floored)[1] - 2 * np.log(weights).sum(), mixing


def _members(labels: Ints) -> Floats:
    return (np.flatnonzero(np.bincount(labels))[:, None] == labels).astype(float)


def _settled(y: Floats, codes: Floats, labels: Ints, n_steps: int) -> Ints:
    """Return the labels after some of Lloyd's steps."""
    for _ in range(n_steps):
        members = _members(labels)
        members /= members.sum(axis=1, keepdims=True)
        means = members @ y
        costs = (means**2).sum(axis=1) - 2 * y @ means.T
        for column in codes.T:  # A point differs from those members that have another value.
            values = np.unique(column, return_inverse=True)[1]
            costs -= np.array([np.bincount(values, own) for own in members]).T[values]
        labels = costs.argmin(axis=1)
    return labels


def _seeded(y: Floats, codes: Floats, k: int, rng: np.random.Generator) -> Ints:
    """Return the labels of greedy k-means++, and some of Lloyd's steps."""
    squares, costs, labels = (y**2).sum(axis=1), np.full(len(y), 1e12), np.zeros(len(y), np.int64)
    for label in range(k):
        ends = costs.cumsum()
        tried = ends.searchsorted(rng.random(4) * ends[-1])
        own = (squares[tried, None] + squares - 2 * y[tried] @ y.T).clip(0)
        own += (codes[tried, None] != codes).sum(axis=2)
        own = own[np.minimum(own, costs).sum(axis=1).argmin()]
        labels[own < costs], costs = label, np.minimum(own, costs)
    return _settled(y, codes, labels, 4)


def _are_similar(z: Floats, old: Floats, new: Floats) -> bool:
    steps = z - np.roll(z, len(z) // 3, axis=0)
    before, after = (np.linalg.norm(mixed(steps, own), axis=1) for own in (old, new))
    return bool(np.abs(after - before).sum() < SIMILAR * before.sum())
