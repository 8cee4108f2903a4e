"""The tutorials' own code, on made-up samples whose answers are known."""

import re

import pytest

from manual import tutorials
from tests.manual import samples

EXPECTED = {
    "sensors": [r"^\d +\d+% dark and stuffy", r"^in use .* 0\.9\d*$|^in use .* 1\.0+$"],
    "stories": [r"^ 100 .*storm", r"^  36 .*election", r"^192\.0\.2\.7 +30\n-1$"],
    "alerts": [r"^2026-03-02 00:08:20 to .*00:09:59: 100 rows", r"00:08:20  ALERT: Flow is"],
}


@pytest.mark.parametrize("page", tutorials.PAGES, ids=lambda page: page.stem)
def test_a_tutorial_finds_what_the_sample_holds_and_draws_it(page, tmp_path):
    samples.write_all(tmp_path / "data")
    text = page.read_text("utf-8")
    result = tutorials.with_outputs(text, tmp_path)
    for pattern in EXPECTED[page.stem]:
        assert re.search(pattern, result, re.MULTILINE), result
    assert (tmp_path / f"{page.stem}.png").read_bytes().startswith(b"\x89PNG")
