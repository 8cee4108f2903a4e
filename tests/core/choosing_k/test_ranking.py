"""The choice among solutions, whose scores and dips are made up."""

from types import SimpleNamespace

import pytest

from river_lmedian.core.choosing_k.ranking import best_solution, is_clearly_better


def solution(k, score=0.5, least_dip=0.0, joint_dip=0.0, n_clusters=None):
    n_clusters = n_clusters or k
    return SimpleNamespace(
        k=k, n_clusters=n_clusters, score=score, least_dip=least_dip, joint_dip=joint_dip
    )


def best_k(*solutions):
    return best_solution({one.k: one for one in (solution(1, score=0.0), *solutions)}).k


def test_a_silhouette_counts_only_with_a_joint_dip():
    assert best_k(solution(2, joint_dip=1.0)) == 1
    assert best_k(solution(2, joint_dip=4.0)) == 2


def test_clear_dips_part_clusters_that_the_silhouette_would_join():
    two = solution(2, score=0.9, joint_dip=9.0)
    assert best_k(two, solution(3, least_dip=2.0)) == 2
    assert best_k(two, solution(3, least_dip=3.0)) == 3


def test_a_near_tie_goes_to_the_smaller_k():
    assert best_k(solution(2, 0.6, joint_dip=9.0), solution(3, 0.601, joint_dip=9.0)) == 2


def test_a_center_that_adds_no_cluster_is_spared():
    assert best_k(solution(2, least_dip=9.0), solution(3, least_dip=9.0, n_clusters=2)) == 2


@pytest.mark.parametrize(
    ("best", "present", "is_taken"),
    [
        (solution(4, score=0.51), solution(3), False),
        (solution(4, score=0.53), solution(3), True),
        (solution(4, least_dip=3.0), solution(3), True),
        (solution(2, score=0.9), solution(3), True),
        (solution(2, score=0.9), solution(3, least_dip=1.5), False),
        (solution(2), solution(3), True),
        (solution(2), solution(3, joint_dip=3.0), False),
        (solution(2, score=0.9), solution(3, joint_dip=3.0), True),
    ],
    ids=[
        "more, barely better",
        "more, better",
        "more, with clear dips",
        "fewer, better",
        "fewer, but some dip remains",
        "fewer, as good",
        "fewer, but a joint dip remains",
        "fewer, and better despite a joint dip",
    ],
)
def test_k_changes_only_for_a_clearly_better_one(best, present, is_taken):
    assert is_clearly_better(best, present) == is_taken
