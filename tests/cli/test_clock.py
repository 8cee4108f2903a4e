"""Which window is open after rows with wrong times."""

import pytest

from river_lmedian.cli.windows.clock import Clock, Verdict


@pytest.mark.parametrize("windows", [(50, 7, 50, 50), (900, 50, 50, 50), (50, 900, 50, 50)])
def test_one_wrong_time_among_the_first_rows_opens_no_window(windows):
    clock = Clock()
    verdicts = list(map(clock.judge, windows, [*windows[1:], 50]))
    assert clock.open_window == 50
    assert Verdict.OPENS not in verdicts and verdicts.count(Verdict.STRAYS) == 1
