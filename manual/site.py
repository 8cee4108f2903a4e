"""Build the site into site/. A broken link fails the build.

The pages are copied with the repository's own layout, so that the same links work in both places.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from latex2mathml.converter import convert

from . import ROOT

COPIES = Path("build", "manual")  # As in mkdocs.yml.
_FORMULA = re.compile(r"^```math\n(.*?)^```", re.MULTILINE | re.DOTALL)
_LINKED_PATH = re.compile(r"\]\((?!https?:)([^)#]+)")


def copy_pages(root: Path) -> None:
    """Copy the pages and all that they link to, and turn their formulas into MathML."""
    pages = root / COPIES
    shutil.rmtree(pages, ignore_errors=True)
    for folder in "docs", "examples":
        shutil.copytree(ROOT / folder, pages / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "README.md", "CONTRIBUTING.md", "LICENSE":
        shutil.copy(ROOT / name, pages)
    for page in pages.rglob("*.md"):
        page.write_text(_FORMULA.sub(_as_mathml, page.read_text("utf-8")), "utf-8")


def _as_mathml(formula: re.Match[str]) -> str:
    """Browsers draw MathML themselves, so the site needs no script for it."""
    return f'<div style="overflow-x: auto">{convert(formula[1], display="block")}</div>'


def build(root: Path) -> int:
    """Build the copied pages under a folder that has mkdocs.yml, and return the exit status."""
    # Zensical checks the links to pages, anchors and images, but not those to other files.
    for page in (root / COPIES).rglob("*.md"):
        for path in _LINKED_PATH.findall(page.read_text("utf-8")):
            if not (page.parent / path).exists():
                print(f"{page.relative_to(root / COPIES)}: there is no {path}", file=sys.stderr)
                return 1
    command = [sys.executable, "-m", "zensical", "build", "--clean", "--strict"]
    return subprocess.run(command, cwd=root).returncode


if __name__ == "__main__":
    copy_pages(ROOT)
    sys.exit(build(ROOT))
