"""The reference's examples run, and what is not documented is refused."""

import doctest

import pytest

import river_lmedian
from manual import reference

EXAMPLE = "\n\nExamples\n--------\n>>> 1\n1\n"


# Spark's page runs among Spark's tests, which have a session.
@pytest.mark.parametrize("page", [page for page in reference.PAGES if page != "spark"])
def test_a_pages_examples_run_as_they_stand(page):
    result = doctest.testfile(
        str(reference.FOLDER / f"{page}.md"), module_relative=False, encoding="utf-8"
    )
    assert result.attempted and not result.failed


def test_a_new_public_name_needs_a_page(monkeypatch):
    monkeypatch.setattr(river_lmedian, "__all__", [*river_lmedian.__all__, "moved"])
    with pytest.raises(reference.UndocumentedError, match="moved"):
        reference.all_pages()


@pytest.mark.parametrize(
    ("docstring", "cause"),
    [(None, "docstring"), ("Do it.", "Examples"), ("Do it." + EXAMPLE, "does not describe size")],
)
def test_a_name_needs_an_example_and_its_parameters(docstring, cause):
    def function(size):
        pass

    function.__doc__ = docstring
    with pytest.raises(reference.UndocumentedError, match=cause):
        list(reference.describe("function", "river_lmedian", function))
