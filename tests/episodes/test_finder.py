import pickle

import pytest
from river.preprocessing import StandardScaler

from river_lmedian import EpisodeFinder, LearnMedianDetector
from tests.episodes.streams import KINDS, steady, with_fault


def new_finder(**settings):
    return EpisodeFinder(LearnMedianDetector(output="rarity", seed=0), **settings)


def episodes_of(rows, **settings):
    finder = new_finder(**settings)
    ended = [episode for episode in map(finder.update, rows) if episode and not episode.is_open]
    return [*ended, finder.open_episode] if finder.open_episode else ended


def near(episodes, start, stop):
    return [episode for episode in episodes if episode.end >= start and episode.start < stop]


# A short baseline does not show how long a tail is.
SHORT_TAILED = [kind for kind in KINDS if kind not in ("skewed", "heavy")]


@pytest.mark.parametrize(("baseline", "kinds"), [(None, KINDS), (400, KINDS), (200, SHORT_TAILED)])
def test_steady_streams_give_at_most_one_episode_in_2000_rows(baseline, kinds):
    streams = [steady(kind, 4000, seed) for seed, kind in enumerate(kinds)]
    n_episodes = sum(len(episodes_of(rows, baseline=baseline)) for rows in streams)
    assert n_episodes <= len(streams) * (4000 - (baseline or 0)) / 2000


@pytest.mark.parametrize("baseline", [None, 500])
@pytest.mark.parametrize("shift", [5, 50])
def test_a_fault_of_500_rows_is_one_episode_and_the_return_to_normal_is_none(baseline, shift):
    rows = with_fault(steady("normal", 2200, seed=1), 1030, 1530, shift)
    [episode] = near(episodes_of(rows, baseline=baseline), 1000, 2200)
    assert (episode.start, episode.end) == pytest.approx((1030, 1529), abs=5)
    assert episode.features == ["s1"]
    assert episode.reasons[0].value > shift > episode.reasons[0].usual + 3


@pytest.mark.parametrize("baseline", [None, 500])
def test_one_wild_row_is_one_episode_which_is_returned_as_it_begins_and_when_it_is_over(baseline):
    finder = new_finder(baseline=baseline)
    rows = with_fault(steady("normal", 800, seed=2), 700, 701, 100)
    news = {i: finder.update(x, time=f"t{i}") for i, x in enumerate(rows)}
    begun, over = (news[i] for i in range(700, 800) if news[i])
    assert begun is news[700] and begun.is_open and not over.is_open
    assert (over.start, over.end, over.n_rows, over.features) == ("t700", "t700", 1, ["s1"])
    assert finder.open_episode is None


def test_a_lasting_change_stays_an_alert_only_with_a_baseline():
    rows = with_fault(steady("normal", 2500, seed=3), 600, 2500, 30)
    [against_baseline] = near(episodes_of(rows, baseline=500), 600, 2500)
    assert (against_baseline.end, against_baseline.is_open) == (2499, True)
    learned, *later = near(episodes_of(with_fault(rows, 2200, 2201, 100, "s2")), 600, 2500)
    assert learned.n_rows == pytest.approx(1000, abs=5)
    assert (2200, ["s2"]) in [(episode.start, episode.features) for episode in later]


def test_a_wild_row_soon_after_a_fault_is_an_episode_of_its_own():
    rows = with_fault(steady("normal", 2000, seed=4), 1000, 1520, 50)
    fault, wild = near(episodes_of(with_fault(rows, 1580, 1581, 100, "s2")), 1000, 2000)
    assert (fault.n_rows, wild.start, wild.n_rows) == (520, 1580, 1)


def test_a_baseline_is_all_that_is_learned_and_has_no_episode():
    rows = with_fault(steady("normal", 500, seed=5), 200, 201, 100)
    finder = new_finder(baseline=300)
    assert not any([finder.update(x) for x in rows][:300])
    assert finder.detector.last_round.index == 2


def test_a_lower_threshold_gives_more_episodes():
    rows = steady("normal", 2000, seed=6)
    assert len(episodes_of(rows, threshold=0.99)) > len(episodes_of(rows)) + 4


def test_a_parameter_may_be_set_before_the_first_point():
    finder = new_finder()
    finder.detector.n_clusters = 2
    for x in with_fault(steady("normal", 420, seed=7), 400, 420, 100):
        finder.update(x)
    assert (finder.open_episode.end, finder.open_episode.features) == (419, ["s1"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"threshold": 1}, "between 0 and 1"),
        ({"threshold": float("nan")}, "between 0 and 1"),
        ({"baseline": 0.5}, "number of rows"),
        ({"baseline": 49}, "at least 50"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        new_finder(**settings)


def test_distances_are_refused():
    with pytest.raises(ValueError, match="rarity"):
        EpisodeFinder(LearnMedianDetector())


def test_a_pickled_finder_goes_on_with_its_open_episode():
    rows = with_fault(steady("normal", 900, seed=8), 400, 800, 50)
    finder = new_finder()
    for x in rows[:650]:
        finder.update(x)
    copied = pickle.loads(pickle.dumps(finder))
    news = [finder.update(x) for x in rows[650:]]
    assert any(news) and [copied.update(x) for x in rows[650:]] == news


def test_a_fault_that_comes_back_is_reported_again():
    rows = with_fault(with_fault(steady("normal", 2000, 0), 1000, 1200, 50), 1400, 1700, 50)
    spans = [(episode.start, episode.end) for episode in episodes_of(rows)]
    assert spans == [(1000, 1199), (1400, 1699)]


@pytest.mark.parametrize("start", [1000, 1080])
def test_a_run_of_a_new_value_is_an_episode_while_the_detector_learns(start):
    finder = EpisodeFinder(LearnMedianDetector(output="rarity", categories=("state",), seed=0))
    for i, x in enumerate(steady("normal", start + 500, 0)):
        finder.update(x | {"state": "run" if i < start else "error"})
    assert finder.open_episode.start == pytest.approx(start, abs=2)
    assert finder.open_episode.features[0] == "state"


def test_a_long_episode_names_a_worse_fault_of_one_row():
    rows = with_fault(with_fault(steady("normal", 1900, 0), 1000, 1800, 10), 1401, 1402, 900, "s2")
    [episode] = episodes_of(rows, baseline=400)
    assert episode.features == ["s1", "s2"]


def test_a_pipeline_is_refused_in_plain_words():
    with pytest.raises(ValueError, match="no pipeline"):
        EpisodeFinder(StandardScaler() | LearnMedianDetector(output="rarity"))
