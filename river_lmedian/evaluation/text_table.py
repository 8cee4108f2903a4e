"""Tables for a terminal."""

from collections.abc import Sequence


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Return the rows as lines, the first column flush left and the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in rows)
    return "\n".join("  ".join(line) for line in lines)


def with_texts(rows: Sequence[Sequence[str]], texts: Sequence[str]) -> str:
    """Return the aligned rows, each followed by its text. Control characters become spaces."""
    safe = ("".join(c if c.isprintable() else " " for c in text) for text in texts)
    lines = aligned(rows).splitlines()
    width = max(map(len, lines))
    return "\n".join(
        f"{line:{width}}  {text}".rstrip() for line, text in zip(lines, safe, strict=True)
    )
