"""Running a tutorial's code and commands, in their order, to get what they print."""

import contextlib
import io
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import matplotlib

from . import DOCS

PAGES = sorted((DOCS / "tutorials").glob("*.md"))
_BLOCK = re.compile(r"^```(python|text|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def with_outputs(page: str, folder: Path) -> str:
    """Run a page in a folder that has its `data/`. Return the page with the outputs of this run.

    A `text` block is the output of the `python` block before it. A `console` block has one command.
    """
    matplotlib.use("agg")
    variables: dict[str, Any] = {}
    printed = io.StringIO()

    def run(block: re.Match[str]) -> str:
        language, content = block.groups()
        if language == "python":
            printed.seek(0)
            printed.truncate()
            with contextlib.redirect_stdout(printed):
                exec(content, variables)
        elif language == "text":
            content = printed.getvalue()
        else:
            command = content.splitlines()[0]
            content = f"{command}\n{output_of(command.removeprefix('$ '))}"
        lines = "".join(f"{line.rstrip()}\n" for line in content.splitlines())
        return f"```{language}\n{lines}```"

    with contextlib.chdir(folder):
        return _BLOCK.sub(run, page)


def output_of(command: str) -> str:
    """Run a shell command with this Python's programs, and return its standard output."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path}
    return subprocess.check_output(command, shell=True, text=True, env=environment)
