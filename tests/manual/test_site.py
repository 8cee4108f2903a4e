"""A broken link fails the build. `make docs` shows that the true pages pass."""

import shutil

import pytest

from manual import ROOT, site


@pytest.mark.parametrize("target", ["examples/nowhere.py", "docs/guide.md#nowhere"])
def test_a_broken_link_fails_the_build(target, tmp_path, capfd):
    shutil.copy(ROOT / "mkdocs.yml", tmp_path)
    site.copy_pages(tmp_path)
    with (tmp_path / site.COPIES / "README.md").open("a") as page:
        page.write(f"\n[A link]({target})\n")
    assert site.build(tmp_path) != 0
    assert "README.md" in capfd.readouterr().err
