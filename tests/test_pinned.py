import json

import pytest

from tests import pinned


@pytest.mark.filterwarnings("ignore:there are max_clusters")
@pytest.mark.parametrize("name", pinned.RUNS)
def test_a_long_run_gives_what_is_recorded(name):
    recorded = json.loads(pinned.RECORD.read_text())[name]
    assert pinned.run(name) == {key: pytest.approx(v, rel=1e-5) for key, v in recorded.items()}
