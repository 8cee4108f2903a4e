"""The examples in the docs and in examples/ run. `make docs` checks the links."""

import csv
import doctest
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from river_lmedian import LearnMedianClusterer
from tests.beam.harness import PRISM_OPTIONS
from tests.spark.conftest import LOCAL, require_java

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ON_PRISM = ["--runner=PrismRunner", *(f"--{name}={value}" for name, value in PRISM_OPTIONS.items())]
EXPECTED = {
    "alerts": "odd: failed_logins=6",
    "beam_batch": "minute 5: 60 points",
    "beam_clock": "has label 1",
    "beam_per_key": "Suva round 1",
    "beam_streaming": "rejected {'speed': 31.0} late",
    "drift": "drift after 2600 readings",
    "graph": "depots at nodes [0, 20, 45]",
    "shuttle": "us/point\nLearnMedian(scale=True)",
    "text": "of the texts: ",
    "embeddings": "card",
}


def run(command, **options):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"PATH": path}, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def check_outputs(words, printed, folder):
    """A command of the docs has written what its flags name, and printed a fitting table."""
    flags = dict(zip(words, words[1:], strict=False))
    k = int(flags["-k"]) if flags.get("-k", "").isdigit() else None
    if "--text" in words or "--logs" in words:
        assert re.search(r"(stories|templates): [1-9]|TextClust", printed)
    elif "cluster" in words and flags.get("--centers") != "-":
        header, *rows, total = printed.splitlines()
        assert header.split()[:2] == ["label", "size"] and len(rows) == (k or len(rows)) > 1
        assert f"rows: {sum(int(row.split()[1]) for row in rows):,};" in total
    elif "alerts" in words:
        assert re.search(r"episodes: \d", printed)
    elif "compare" in words:
        assert re.search(r"^LearnMedian\S* +\d\.\d", printed, re.M) and "KMeans" in printed
    for flag in flags.keys() & {"--plot", "--save", "--labels", "--output", "--centers"}:
        name = flags[flag]
        paths = list(folder.glob(name.replace("{key}", "*")))
        assert paths or name == "-"
        if flag == "--plot":
            assert paths[0].read_bytes().startswith(b"\x89PNG")
        elif flag == "--save":
            assert all(
                len(LearnMedianClusterer.load(path).centers) == (k or 3) or "--text" in words
                for path in paths
            )
        elif flag == "--centers" and name.endswith(".csv"):
            with paths[0].open() as file:
                assert sum(int(row["size"]) for row in csv.DictReader(file)) == 600
        elif name.endswith(".csv"):
            with paths[0].open() as file:
                added = "score" if "alerts" in words else "label"
                labels = [row[added] for row in csv.DictReader(file)]
            assert len(labels) == 600 and len(set(labels)) > 1
        else:
            lines = (paths[0].read_text() if paths else printed).splitlines()
            assert {len(json.loads(line)["centers"]) for line in lines} == {k}


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.stem)
def test_an_example_shows_what_it_is_for(path):
    if path.stem != "beam_clock":
        assert EXPECTED[path.stem] in run([sys.executable, path])
    if path.stem.startswith("beam"):
        assert EXPECTED[path.stem] in run([sys.executable, path, *ON_PRISM])


def test_the_yaml_example_gives_a_row_for_each_center():
    main = [sys.executable, "-m", "apache_beam.yaml.main", "--yaml_pipeline_file"]
    command = [*main, ROOT / "examples" / "beam_centers.yaml", *ON_PRISM]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert log.count('"features": ["speed"], "center"') == 4


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_code_and_commands_run_and_print_what_it_shows(page, tmp_path, monkeypatch):
    if page.stem == "spark":
        require_java()
        flags = " ".join(f"--conf {name}={value}" for name, value in LOCAL.items())
        monkeypatch.setenv("PYSPARK_SUBMIT_ARGS", f"--master local[2] {flags} pyspark-shell")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    if code := "\n".join(blocks(page, "python")):
        run([sys.executable, "-c", code], cwd=tmp_path)
    for command, shown in re.findall(
        r"^\$ (.*)\n((?:[^$].*\n)*)", "".join(blocks(page, "console")), re.M
    ):
        printed = run(command, shell=True, cwd=tmp_path)
        assert shown in printed
        check_outputs(shlex.split(command), printed, tmp_path)
    assert not doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed
