import json
import shlex

import pytest

from river_lmedian.cli import main
from tests.cli.sample import POINTS, lines


@pytest.fixture
def lmedian(tmp_path, monkeypatch, capsys):
    """Run a command in a folder with data.csv, and return what it printed."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.csv").write_text("site,x,y\n" + lines(POINTS))

    def run(command, status=0):
        assert main(shlex.split(command)) == status
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in command and not status else out + err

    return run
