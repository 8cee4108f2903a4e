import pytest

from river_lmedian.core.saving.atomic import replacing


@pytest.mark.parametrize("name", ["a" * 255, "語" * 83, "🌊" * 63], ids=["ascii", "cjk", "emoji"])
def test_a_name_near_the_limit_of_255_bytes_can_be_written(tmp_path, name):
    path = tmp_path / name
    with replacing(path) as file:
        file.write(b"model")
    assert path.read_bytes() == b"model"
    assert list(tmp_path.iterdir()) == [path]
