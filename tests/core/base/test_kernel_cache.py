"""The cache must never serve a kernel from older source, nor stop a run."""

import compileall
import os
import shutil
import zipapp

import pytest

from .installed import SCRIPT

# Permissions do not stop root, so these make the writes fail from within the process.
READ_ONLY_CACHE = """
import os, sys
def refuse(event, arguments):
    writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if writes and str(arguments[0]).startswith(os.environ["NUMBA_CACHE_DIR"]):
        raise PermissionError(30, "Read-only file system")
sys.addaudithook(refuse)
"""
NO_ROOM_FOR_CODE = """
import sys
def refuse(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith(".nbc"):
        raise OSError(28, "No space left on device")
sys.addaudithook(refuse)
"""
# It lowers the limit in the file, after Python has read that file and before any kernel is made.
EDIT_WHILE_IMPORTING = """
import pathlib, sys
def edit(event, arguments):
    if event == "exec" and getattr(arguments[0], "co_filename", "").endswith("base/arrays.py"):
        path = pathlib.Path(arguments[0].co_filename)
        path.write_text(path.read_text().replace("LARGEST = 1e100", "LARGEST = 1e10"))
sys.addaudithook(edit)
"""


def test_a_kernel_notices_a_change_in_another_module(installed):
    assert [installed.run(), installed.run()] == [("0", True), ("0", False)]
    installed.lower_the_limit()
    assert installed.run() == ("1", True)


def test_an_edit_that_does_not_affect_a_kernel_leaves_it_cached(installed):
    installed.run()
    installed.arrays.write_text(installed.arrays.read_text() + "\nUNUSED = 1\n")
    assert installed.run() == ("0", False)


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda code: code[:900], lambda code: code[:900] + bytes(99) + code[999:]],
    ids=["empty", "cut", "overwritten"],
)
def test_a_damaged_file_is_compiled_again_and_replaced(installed, damage):
    installed.run()
    [path] = installed.cache.rglob("*.nbc")
    path.write_bytes(damage(path.read_bytes()))
    assert [installed.run(), installed.run()] == [("0", True), ("0", False)]


def test_a_kernel_in_a_zip_is_cached_and_notices_a_change(installed):
    def run_zipped():
        archive = shutil.make_archive(installed.root / "package", "zip", installed.site)
        installed.environment["PYTHONPATH"] = archive
        return installed.run()

    assert [run_zipped(), run_zipped()] == [("0", True), ("0", False)]
    installed.lower_the_limit()
    assert run_zipped() == ("1", True)


def test_a_zipapp_runs_and_is_cached_in_the_users_folder(installed):
    (installed.site / "__main__.py").write_text(SCRIPT)
    # numba's own locator takes any path with ".zip" in it for one that has a part with that ending.
    zipapp.create_archive(installed.site, installed.root / "app.zipapp.pyz")
    del installed.environment["NUMBA_CACHE_DIR"], installed.environment["PYTHONPATH"]
    assert installed.python("app.zipapp.pyz") == ("0", True)
    assert installed.python("app.zipapp.pyz") == ("0", False)
    assert list((installed.root / "home").rglob("*.nbc"))


def test_an_install_of_bytecode_alone_is_cached_and_notices_a_change(installed):
    def run_without_source():
        target = installed.root / "bytecode"
        shutil.copytree(installed.site, target, dirs_exist_ok=True)
        compileall.compile_dir(target / "river_lmedian" / "core", legacy=True, force=True, quiet=1)
        for source in (target / "river_lmedian" / "core").rglob("*.py"):
            source.unlink()
        installed.environment["PYTHONPATH"] = str(target)
        return installed.run()

    assert [run_without_source(), run_without_source()] == [("0", True), ("0", False)]
    installed.lower_the_limit()
    assert run_without_source() == ("1", True)


def test_a_kernel_notices_a_change_whatever_locators_numba_is_given(installed):
    installed.environment["NUMBA_CACHE_LOCATOR_CLASSES"] = "UserProvidedCacheLocator"
    installed.run()
    installed.lower_the_limit()
    assert installed.run() == ("1", True)


def test_a_failed_write_leaves_neither_old_code_in_use_nor_a_partial_file(installed):
    installed.run()
    installed.lower_the_limit()
    assert installed.run(NO_ROOM_FOR_CODE) == ("1", True)
    assert installed.run() == ("1", True)
    assert not list(installed.cache.rglob("*.tmp"))


def test_source_that_is_edited_during_the_import_is_not_taken_for_the_code_that_runs(installed):
    assert installed.run(EDIT_WHILE_IMPORTING) == ("0", True)
    assert installed.run() == ("1", True)


def test_a_constant_that_one_process_patches_does_not_reach_the_next(installed):
    patch = "from river_lmedian.core.inputs import validation; validation.LARGEST = 1e10"
    assert installed.run(patch) == ("1", True)
    assert installed.run() == ("0", True)


def test_a_read_only_folder_is_read_while_it_is_fresh_and_then_another_is_used(installed):
    installed.run()
    assert installed.run(READ_ONLY_CACHE) == ("0", False)
    installed.lower_the_limit()
    assert installed.run(READ_ONLY_CACHE) == ("1", True)
    assert installed.run(READ_ONLY_CACHE) == ("1", False)


def test_the_chosen_folder_is_filled_even_if_a_later_one_has_the_kernel(installed):
    installed.run(READ_ONLY_CACHE)
    assert installed.run() == ("0", True)
    assert list(installed.cache.rglob("*.nbc"))


def test_other_users_may_read_the_files(installed):
    installed.run("import os; os.umask(0o022)")
    [path] = installed.cache.rglob("*.nbc")
    assert path.stat().st_mode & 0o044 == 0o044


def test_the_files_that_were_used_least_recently_are_removed(installed):
    installed.run()
    [in_use] = installed.cache.rglob("*.nbc")
    os.utime(in_use, (0, 0))
    for age in range(600):
        unused = in_use.with_name(f"removed_kernel-{age}.nbc")
        unused.touch()
        os.utime(unused, (10_000 - age, 10_000 - age))
    installed.run()
    installed.lower_the_limit()
    installed.run()
    assert len(list(in_use.parent.iterdir())) == 501
    assert in_use.exists()


def test_checking_indices_does_not_load_code_that_was_compiled_without(installed):
    installed.run()
    installed.environment["NUMBA_BOUNDSCHECK"] = "1"
    assert installed.run() == ("0", True)


# Each takes an internal away from us, and leaves numba itself working.
NEWER_NUMBAS = {
    "no base class": "import numba.core.ccallback; del numba.core.caching.NullCache",
    "no locators": "import numba; del numba.core.caching.CacheImpl._locator_classes",
    "no saving": "import numba; del numba.core.compiler.CompileResult._reduce",
    "no loading": "import numba; del numba.core.compiler.CompileResult._rebuild",
    "no processor": "import numba; del numba.core.codegen.CPUCodegen.magic_tuple",
    "no option": "import numba; del numba.core.cpu.CPUTargetOptions.__base__.no_cfunc_wrapper",
    "another argument": """
import numba
compile = numba.core.dispatcher.Dispatcher.compile
numba.core.caching.NullCache.load_overload = lambda *_, **__: None
def compile_newly(self, types):
    self._cache.load_overload(types, self.targetctx, strict=True)
    return compile(self, types)
numba.core.dispatcher.Dispatcher.compile = compile_newly
""",
}


@pytest.mark.parametrize("change", NEWER_NUMBAS.values(), ids=NEWER_NUMBAS)
def test_a_numba_that_lacks_an_internal_gives_right_results(installed, change):
    assert installed.run(change)[0] == "0"
    installed.lower_the_limit()
    assert installed.run(change)[0] == "1"
    assert not list(installed.root.rglob("*.nbi"))  # Only numba's own cache has such files.
