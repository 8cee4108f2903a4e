"""Tables for a terminal."""

from collections.abc import Sequence

from ..core.base.printing import printable


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Return the rows as lines, the first column flush left and the others flush right."""
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in rows)
    return "\n".join("  ".join(line) for line in lines)


def with_texts(rows: Sequence[Sequence[str]], texts: Sequence[str]) -> str:
    """Return the aligned rows, each followed by its text."""
    lines = aligned(rows).splitlines()
    width = max(map(len, lines))
    pairs = zip(lines, map(printable, texts), strict=True)
    return "\n".join(f"{line:{width}}  {text}".rstrip() for line, text in pairs)
