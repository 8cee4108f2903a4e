"""What is said of the columns that a file declares to be categories, such as Zeek's ports."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from .bad_rows import can_be_pasted, flag_with
from .base import Request, tidy
from .columns import listed

N_LISTED = 3  # The values in a hint for Beam. They show the form, and keep the line short.


def categories_hint(columns: dict[str, Sequence[Any]], request: Request) -> str | None:
    """Return how to add these columns, given by their first cells, to the default features."""
    names = list(filter(_fits_the_flag, columns))
    has_chosen = request.features or request.categories or request.only_text
    if not names or has_chosen or not request.can_have_categories:
        return None
    flag = _flag_for({name: columns[name] for name in names}, request)
    return (
        f"left out, since they are codes or names: {listed(names)}. "
        f"To use any as categories, name them: {flag}"
    )


def used_as_number_warning(name: str, cells: Sequence[Any], request: Request) -> str:
    """Return the warning for such a column that a new model is to measure as a number."""
    warning = f"{listed([name])} is no quantity, but is measured as a number"
    if not (request.can_have_categories and _fits_the_flag(name)):
        return warning
    return f"{warning}: to take it as categories, use {_flag_for({name: cells}, request)}"


def _fits_the_flag(name: str) -> bool:
    return can_be_pasted(name) and "=" not in name


def _flag_for(columns: dict[str, Sequence[Any]], request: Request) -> str:
    """Return `--categories` for these columns. Beam needs their values too."""
    if request.new_values != "refused":
        return flag_with("--categories", *columns)
    items = []
    for name, cells in columns.items():
        counts = Counter(text for text in map(tidy, cells) if text and can_be_pasted(text))
        items += [f"{name}={value}" for value, _ in counts.most_common(N_LISTED)]
        items.append(f"{name}=*")
    return flag_with("--categories", *items)
