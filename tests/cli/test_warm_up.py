from river_lmedian.cli import main, warm_up
from river_lmedian.core.base import cache_files, kernel_cache
from river_lmedian.core.base.jit import kernel


def doubled(x):
    return 2 * x


def test_warm_up_fails_if_it_can_save_nothing(monkeypatch, capsys):
    monkeypatch.setattr(cache_files, "_folders", list)
    monkeypatch.setattr(kernel_cache, "failures", [])
    monkeypatch.setattr(warm_up, "warm_up_all", lambda: kernel(doubled)(1))
    assert main(["warm-up"])
    assert "set NUMBA_CACHE_DIR" in capsys.readouterr().err
