"""The examples in the docs and in examples/ run, and the docs' links lead somewhere."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.beam.harness import PRISM_OPTIONS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ON_PRISM = ["--runner=PrismRunner", *(f"--{name}={value}" for name, value in PRISM_OPTIONS.items())]
EXPECTED = {
    "beam_batch": "minute 5: 60 points",
    "beam_clock": "has label 1",
    "beam_per_key": "Suva round 1",
    "beam_streaming": "rejected {'speed': 31.0} late",
    "drift": "drift after 2600 readings",
    "graph": "depots at nodes [0, 20, 45]",
    "shuttle": "us/point\nLearnMedian(scale=True)",
    "text": "of the last 24 texts",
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
def test_a_pages_code_and_commands_run_and_print_what_it_shows(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    if code := "\n".join(blocks(page, "python")):
        run([sys.executable, "-c", code], cwd=tmp_path)
    for command, shown in re.findall(
        r"^\$ (.*)\n((?:[^$].*\n)*)", "".join(blocks(page, "console")), re.M
    ):
        assert shown in run(command, shell=True, cwd=tmp_path)
    assert not doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
