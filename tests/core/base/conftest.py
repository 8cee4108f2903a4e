import pytest

from .installed import Installed


@pytest.fixture
def installed(tmp_path):
    return Installed(tmp_path)
