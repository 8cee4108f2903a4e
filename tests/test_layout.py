"""The rules of CONTRIBUTING.md that a program can check."""

import ast
import importlib.util
import inspect
from pathlib import Path

import pytest

from beam_pipeline import LearnMedianDoFn
from river_lmedian import LearnMedian, LearnMedianClusterer, LearnMedianDetector, core
from river_lmedian.core.records.options import Options
from river_lmedian.sklearn import OnlineKMedians

ROOT = Path(__file__).parent.parent
RIVER = ["estimator", "clusterer", "detector", "text"]
LAYERS = [
    "extras",
    "core",
    "features",
    "learner",
    "moved",
    "windowed",
    *RIVER,
    "sklearn",
    "tables",
    "evaluation",
]
LAYERS += ["commandline", "cli"]


def imported_by(path):
    package = ".".join(path.relative_to(ROOT).parent.parts)
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_imports_point_down_and_the_core_knows_no_framework():
    for path in (ROOT / "river_lmedian").rglob("*.py"):
        layer = path.relative_to(ROOT).with_suffix("").parts[1]
        for package, *rest in imported_by(path) if layer != "__init__" else ():
            assert package not in ("apache_beam", "beam_pipeline"), path
            assert package != "sklearn" or layer == "sklearn", path
            assert package != "river" or layer in (*RIVER, "evaluation", "cli"), path
            if package == "river_lmedian":
                assert LAYERS.index(rest[0]) <= LAYERS.index(layer), path


def test_beam_imports_no_other_front_ends_command():
    for path in (ROOT / "beam_pipeline").rglob("*.py"):
        assert ["river_lmedian", "cli"] not in [name[:2] for name in imported_by(path)], path


@pytest.mark.parametrize(
    "front_end", [LearnMedian, LearnMedianClusterer, LearnMedianDoFn, OnlineKMedians]
)
def test_every_front_end_takes_every_option_with_its_default(front_end):
    parameters = inspect.signature(front_end).parameters
    for name, default in vars(Options()).items():
        assert name in ("n_clusters", "seed", "detector") or parameters[name].default == default


def test_beam_takes_from_the_core_only_what_that_exports():
    for path in (ROOT / "beam_pipeline").rglob("*.py"):
        for name in imported_by(path):
            assert name[:2] != ["river_lmedian", "core"] or ".".join(name[2:]) in core.__all__, path


POSITIONAL = {
    LearnMedianClusterer: "n_clusters window_size metric rounding refine center_type "
    "max_candidates features seed memory missing scale max_distance max_clusters init n_fixed "
    "categories",
    LearnMedianDetector: "n_clusters window_size",
    LearnMedian: "n_clusters",
    OnlineKMedians: "n_clusters",
}


@pytest.mark.parametrize("front_end", POSITIONAL)
def test_no_positional_parameter_has_moved(front_end):
    released, parameters = POSITIONAL[front_end].split(), inspect.signature(front_end).parameters
    positional = [name for name, p in parameters.items() if p.kind is p.POSITIONAL_OR_KEYWORD]
    assert positional[: len(released)] == released
