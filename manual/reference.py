"""Write docs/reference/ from the docstrings. With --check, only fail if it is out of date.

The pages are committed, so that they can be read without the site. Docstrings are in river's form,
which has no types and lets several names share a description.
"""

import argparse
import importlib
import inspect
import re
import sys
import textwrap
from collections.abc import Iterator
from typing import Any, NamedTuple

from . import DOCS

FOLDER = DOCS / "reference"
PUBLIC_MODULES = (
    "river_lmedian",
    "river_lmedian.sklearn",
    "river_lmedian.evaluation",
    "river_lmedian.spark",
    "beam_pipeline",
)


class Page(NamedTuple):
    """A page's title, and the public names on it, with spaces between."""

    title: str
    names: str


PAGES = {
    "clusterer": Page("Clusterer", "LearnMedianClusterer Round Cluster"),
    "texts": Page("Stories and logs", "LearnMedianTextClusterer"),
    "alerts": Page("Alerts", "LearnMedianDetector Reason EpisodeFinder Episode"),
    "arrays": Page("Arrays and scikit-learn", "LearnMedian OnlineKMedians"),
    "evaluation": Page("Comparing clusterers", "compare Comparison Score default_peers"),
    "beam": Page(
        "Beam",
        "LearnMedianCenters AssignClusters ScoreAnomalies ClusterModelHandler WindowCenters "
        "WindowStories Rejected SummarizeWindows LearnMedianDoFn",
    ),
    "spark": Page("Spark", "learn_centers label_points"),
}
PAGE_OF = {name: page for page, (_, names) in PAGES.items() for name in names.split()}
NOT_CALLED_BY_USERS = {"Comparison"}  # Its parameters are internal.
BEAMS_MEMBERS = {"with_exception_handling"}  # The others are for Beam to call.
NOTE = "<!-- `python -m manual.reference` writes this page from the docstrings. -->"

_HEADING = re.compile(r"^(\w+)\n-{4,}\n", re.MULTILINE)
# Lines of names, and then an indented description.
_ENTRY = re.compile(r"((?:^\S.*\n)+)((?:^ .*\n?)+)", re.MULTILINE)


class UndocumentedError(Exception):
    """A public name lacks a page, a docstring, an example, or the description of a parameter."""


class Entry(NamedTuple):
    """Parameters or attributes, and what they mean."""

    names: list[str]
    meaning: str


def public_objects() -> dict[str, tuple[str, Any]]:
    """Return each public name's module and object."""
    modules = map(importlib.import_module, PUBLIC_MODULES)
    return {
        name: (module.__name__, getattr(module, name))
        for module in modules
        for name in module.__all__
    }


def all_pages() -> dict[str, str]:
    """Return the text of each page, by its file's name."""
    objects = public_objects()
    if unplaced := objects.keys() - PAGE_OF.keys():
        raise UndocumentedError(f"add {sorted(unplaced)} to PAGES in manual/reference.py")
    pages = {}
    index = ["| name | from | what it is |", "| --- | --- | --- |"]
    for page, (title, names) in PAGES.items():
        blocks = [NOTE, f"# Reference: {title}"]
        for name in names.split():
            module, value = objects[name]
            blocks += describe(name, module, value)
            summary = _linked(inspect.getdoc(value).splitlines()[0], name)
            index.append(f"| {_link_to(name)} | `{module}` | {summary} |")
        pages[f"{page}.md"] = "\n\n".join(blocks) + "\n"
    promise = (
        "These names and [the commands](../commands.md) keep working in later releases. All other "
        "modules are internal.\n[Options and input](../interface.md) has the rules that they share."
    )
    pages["README.md"] = "\n\n".join([NOTE, "# Reference", promise, "\n".join(index)]) + "\n"
    return pages


def describe(name: str, module: str, value: Any) -> Iterator[str]:
    """Yield the Markdown blocks for one public name."""
    summary, *rest = _HEADING.split(inspect.cleandoc(value.__doc__ or "") + "\n")
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    if not summary.strip() or "Examples" not in sections:
        raise UndocumentedError(f"{name} needs a docstring with Examples")
    parameters = _entries(sections.get("Parameters", ""))
    attributes = _entries(sections.get("Attributes", ""))
    _check_parameters(name, value, parameters + attributes)

    yield f"## {name}"
    yield f"`from {module} import {name}`"
    yield _linked(summary.strip(), name)
    if parameters:
        yield f"```py\n{_wrapped(_signature(name, value))}\n```"
        yield from _listed("Parameters", parameters, name)
    if attributes:
        yield from _listed("Attributes", attributes, name)
    if members := list(_members(value, module)):
        yield from _listed("Members", members, name)
    yield "**Example**"
    yield f"```pycon\n{sections['Examples'].strip()}\n\n```"
    if "References" in sections:
        yield "**References**"
        references = re.split(r"\[\^\d+\]: ", sections["References"])[1:]
        yield "\n".join(f"- {_one_line(reference)}" for reference in references)


def _entries(section: str) -> list[Entry]:
    return [
        Entry(names.replace(",", " ").split(), _one_line(meaning))
        for names, meaning in _ENTRY.findall(section)
    ]


def _check_parameters(name: str, value: Any, entries: list[Entry]) -> None:
    if name in NOT_CALLED_BY_USERS:
        return
    described = {listed.lstrip("*") for entry in entries for listed in entry.names}
    for parameter in inspect.signature(value).parameters.values():
        if parameter.name not in described and parameter.kind is not parameter.VAR_KEYWORD:
            raise UndocumentedError(f"{name} does not describe {parameter.name}")


def _members(value: Any, module: str) -> Iterator[Entry]:
    """Yield the public methods and properties that this project defines for a class."""
    owners = [
        owner
        for owner in getattr(value, "__mro__", ())
        if owner.__module__.startswith(PUBLIC_MODULES)
    ]
    for name in sorted({name for owner in owners for name in vars(owner)}):
        if name.startswith("_") or (module == "beam_pipeline" and name not in BEAMS_MEMBERS):
            continue
        member = getattr(value, name)
        is_ours = getattr(member, "__module__", "").startswith(PUBLIC_MODULES)
        if isinstance(member, property):
            shown = name
        elif inspect.isroutine(member) and is_ours:
            shown = _signature(name, member)
        else:
            continue
        if not member.__doc__:
            raise UndocumentedError(f"{value.__name__}.{name} needs a docstring")
        yield Entry([shown], _one_line(member.__doc__))


def _signature(name: str, function: Any) -> str:
    """Return a call with the defaults, and without the types."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return name + str(inspect.Signature(parameters)).replace("'", '"')


def _listed(title: str, entries: list[Entry], own_name: str) -> Iterator[str]:
    yield f"**{title}**"
    items = []
    for names, meaning in entries:
        shown = ", ".join(f"`{name}`" for name in names)
        items.append(f"- {shown}: {_linked(meaning, own_name)}")
    yield "\n".join(items)


def _linked(text: str, own_name: str) -> str:
    """Return the text with a link for each other public name in backticks."""

    def link(match: re.Match[str]) -> str:
        name = match[1]
        return _link_to(name) if name in PAGE_OF and name != own_name else match[0]

    return re.sub(r"`(\w+)`", link, text)


def _link_to(name: str) -> str:
    return f"[`{name}`]({PAGE_OF[name]}.md#{name.lower()})"


def _wrapped(signature: str) -> str:
    return textwrap.fill(signature, 80, subsequent_indent="    ")


def _one_line(text: str) -> str:
    return " ".join(text.split())


def stale_pages() -> list[str]:
    """Return the files that differ from what the docstrings give, or that should not be there."""
    wanted = all_pages()
    there = {path.name: path.read_text("utf-8") for path in FOLDER.glob("*.md")}
    return sorted(name for name in wanted | there if wanted.get(name) != there.get(name))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    if not parser.parse_args().check:
        FOLDER.mkdir(exist_ok=True)
        for name, text in all_pages().items():
            (FOLDER / name).write_text(text, "utf-8")
    if stale := stale_pages():
        sys.exit(f"out of date in docs/reference: {stale}. Run python -m manual.reference")


if __name__ == "__main__":
    main()
