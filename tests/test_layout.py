"""The rules of CONTRIBUTING.md that a program can check."""

import ast
import importlib.util
import re
from pathlib import Path

from river_lmedian import core

ROOT = Path(__file__).parent.parent
CORE = ROOT / "river_lmedian" / "core"
# From the lowest up. Within a floor, a part may import those that are listed before it.
FLOORS = {
    "base": ["base", "inputs"],
    "metric": ["metric"],
    "records": ["records"],
    "searches": ["search"],
    "steps": ["missing", "units", "paper", "memories", "labels"],
    "strategies": ["choosing_k", "strategies"],
    "round": ["round"],
    "engine": ["saving", "engine"],
    "readers": ["readers"],
}
RIVER = ["estimator", "clusterer", "detector", "text"]
LAYERS = [
    "extras",
    "core",
    "features",
    "learner",
    "moved",
    "windowed",
    "texts",
    *RIVER,
    "episodes",
    "distributed",
    "spark",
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
            assert package != "pyspark" or layer == "spark", path
            assert package != "sklearn" or layer == "sklearn", path
            assert package != "river" or layer in (*RIVER, "texts", "evaluation", "cli"), path
            if package == "river_lmedian":
                assert LAYERS.index(rest[0]) <= LAYERS.index(layer), path


def test_beam_imports_no_other_front_ends_command():
    for path in (ROOT / "beam_pipeline").rglob("*.py"):
        assert ["river_lmedian", "cli"] not in [name[:2] for name in imported_by(path)], path


def test_beam_takes_from_the_core_only_what_that_exports():
    for path in (ROOT / "beam_pipeline").rglob("*.py"):
        for name in imported_by(path):
            assert name[:2] != ["river_lmedian", "core"] or ".".join(name[2:]) in core.__all__, path


def parts_of_core():
    """Yield each source file of the core with the part that it belongs to."""
    for path in CORE.rglob("*.py"):
        if path != CORE / "__init__.py":
            yield path, path.relative_to(CORE).parts[0]


def test_each_part_of_the_core_imports_only_from_those_below_it():
    order = [part for floor in FLOORS.values() for part in floor]
    for path, part in parts_of_core():
        for name in imported_by(path):
            if name[:2] == ["river_lmedian", "core"]:
                assert name[2] in order[: order.index(part) + 1], f"{path} imports {name[2]}"


def test_the_map_in_contributing_has_these_floors():
    text = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
    for floor, parts in FLOORS.items():
        [line] = [line for line in text.splitlines() if line.startswith(f"| {floor} |")]
        assert re.findall(r"`(\w+)/`", line) == parts


def files_with(pattern):
    paths = [*(ROOT / "river_lmedian").rglob("*.py"), *(ROOT / "beam_pipeline").rglob("*.py")]
    found = (path for path in paths if re.search(pattern, path.read_text("utf-8")))
    return {path.relative_to(ROOT).as_posix() for path in found}


def test_only_the_strategies_read_the_option_radius():
    assert files_with(r"options\.radius\b") == {
        "river_lmedian/core/strategies/__init__.py",
        "river_lmedian/core/strategies/radius/strategy.py",
    }


def test_only_the_registry_reports_changes_of_labels():
    assert files_with(r"\bChanges\(") == {"river_lmedian/core/labels/registry.py"}
