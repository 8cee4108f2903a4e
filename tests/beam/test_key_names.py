"""The names of keys' files: fit for macOS and Windows, and found as earlier releases gave them."""

import io
import itertools
from typing import NamedTuple
from urllib.parse import quote

import apache_beam as beam
import numpy as np
import pytest
from apache_beam.io.filesystem import FileMetadata
from apache_beam.io.localfilesystem import LocalFileSystem

from beam_pipeline import LearnMedianCenters
from beam_pipeline.__main__ import main
from beam_pipeline.common.files import FILES
from river_lmedian.distributed.files.names import file_name
from river_lmedian.distributed.models.store import ModelStore
from tests.beam.harness import PRISM, batch, run, stream
from tests.beam.test_daily import day, halves

pytestmark = pytest.mark.filterwarnings("ignore:save_model writes over")


class Folding(LocalFileSystem):
    """Ignores case, and keeps the spelling that a file first had."""

    held = {}  # The spelling and the bytes, by the path in lower case.

    @classmethod
    def scheme(cls):
        return "folding"

    def has_dirs(self):
        return False

    def create(self, path, *_, **__):
        file = io.BytesIO()
        file.close = lambda: self.held.setdefault(path.lower(), (path, file.getvalue()))
        return file

    def open(self, path, *_, **__):
        return io.BytesIO(self.held[path.lower()][1])

    def exists(self, path):
        return path.lower() in self.held

    def _list(self, prefix):
        return [FileMetadata(path, len(data)) for path, data in self.held.values()]

    def rename(self, sources, targets):
        spelling, _ = self.held.get(targets[0].lower(), (targets[0], None))
        _, data = self.held.pop(sources[0].lower())
        self.held[spelling.lower()] = spelling, data

    def delete(self, paths):
        for path in paths:
            del self.held[path.lower()]


class Site(NamedTuple):
    site: str


@pytest.fixture(params=["exact", "folding"])
def root(request, tmp_path):
    Folding.held.clear()
    return str(tmp_path) if request.param == "exact" else "folding://root"


def save(path, n_rounds, k=2, **header):
    """Write a model as a release has, which is known by its number of rounds."""
    model = ModelStore(FILES, k).starting_model(0)
    for _ in range(n_rounds):
        model.engine.learn(np.eye(2), np.ones(2))
    FILES.write(path, model.to_bytes(**header))


def rounds_before(template, *keys):
    store = ModelStore(FILES, 2, initial_model=template)
    return [store.starting_model(key).engine.rounds for key in keys]


def test_keys_that_differ_in_case_alone_get_names_that_differ_in_more():
    words = ["".join(letters) for letters in itertools.product("aAéÉ", "kK", ["", "%2e", "%2E"])]
    keys = [*words, *map(Site, words), *(word * 150 for word in words), True, "true"]
    names = [file_name(key) for key in keys]
    assert len({name.lower() for name in names}) == len(keys)
    assert file_name("North").startswith("North@")


@pytest.mark.parametrize(
    ("key", "name"),
    [("north", "north"), (12, "12"), ("é.", "%C3%A9%2E"), ("console", "console"), ("", "%")],
)
def test_a_name_that_every_system_takes_stays_as_it_is(key, name):
    assert file_name(key) == name


@pytest.mark.parametrize("key", ["con", "NUL", "Aux", "prn", "com1", "lpt9", "longna~1"])
def test_a_name_that_windows_keeps_for_itself_is_not_used(key):
    assert file_name(key).startswith(f"{key}@")


@pytest.mark.parametrize("length", [191, 192, 200, 201])
def test_a_long_name_with_capitals_is_saved_and_found(root, length):
    template = f"{root}/{{key}}.lmedian"
    run(batch(day(0, "A" * length)), LearnMedianCenters.PerKey(2, save_model=template))
    assert rounds_before(template, "A" * length, "a" * length) == [1, 0]


@pytest.mark.parametrize(
    ("key", "old"),
    [
        ("North", "North"),
        ("con", "con"),
        ("A" * 200, "A" * 200),
        (Site("N"), "site=N"),
        ("F(x=1)", quote("F(x=1)")),
    ],
)
@pytest.mark.parametrize("says_its_name", [False, True])
def test_an_old_file_is_found_and_carried_for_its_key_alone(root, key, old, says_its_name):
    header = {"file_name": old} if says_its_name else {}
    source, target = f"{root}/old/{{key}}", f"{root}/new/{{key}}"
    save(f"{root}/old/{old}", 3, **header)
    run(batch(day(0, "other")), LearnMedianCenters.PerKey(initial_model=source, save_model=target))
    others = "north", "NORTH", "CON", "a" * 200, Site("n")
    for template in source, target:
        assert rounds_before(template, key, *others) == [3, 0, 0, 0, 0, 0]


def test_a_text_key_does_not_take_the_model_of_the_row_that_it_looks_like(root):
    save(f"{root}/x=1", 3, file_name="x=1")
    assert rounds_before(f"{root}/{{key}}", beam.Row(x=1), "Row(x=1)") == [3, 0]


def test_text_keys_that_look_like_one_row_keep_their_own_old_files(root):
    save(f"{root}/{quote('F(x=1)')}", 3)
    save(f"{root}/{quote('G(x=1)')}", 5)
    assert rounds_before(f"{root}/{{key}}", "F(x=1)", "G(x=1)") == [3, 5]


@pytest.mark.parametrize(("name", "writer"), [("Ab", "ab"), ("ab", "Ab"), ("Ab", "aB")])
def test_a_file_that_two_keys_shared_is_that_of_the_last_to_write(name, writer):
    Folding.held.clear()
    save(f"folding://root/{name}", 3, file_name=writer)
    assert rounds_before("folding://root/{key}", name, writer) == [0, 3]


def test_the_file_with_the_newest_name_counts_however_far_the_others_came(root):
    template = f"{root}/{{key}}"
    names = [quote("Site(site='N')"), "site=N", file_name(Site("N"))]
    for age, name in enumerate(names):
        save(f"{root}/{name}", 9 - age, k=2 + age)
        store = ModelStore(FILES, initial_model=template, save_model=template)
        assert store.starting_model(Site("N")).engine.rounds == 9 - age
        assert store.starting_model("new").engine.options.n_clusters == 2 + age


@pytest.mark.parametrize(
    ("source", "runner", "learning"),
    [
        (batch, "FnApiRunner", LearnMedianCenters.PerKey),
        (stream, PRISM, LearnMedianCenters.PerKey),
        (batch, "FnApiRunner", halves),
    ],
    ids=["bounded", "Prism", "DoFn"],
)
def test_a_job_that_saves_into_its_old_folder_loses_no_round(root, source, runner, learning):
    template = f"{root}/{{key}}.m"
    save(f"{root}/A.m", 3, file_name="A")
    for number, keys in enumerate(["a", "Aa", "A"]):
        learn = learning(2, initial_model=template, save_model=template)
        run(source(day(number, *keys)), learn, runner=runner)
    assert rounds_before(template, "A", "a") == [5, 2]


def test_the_command_goes_on_from_an_old_file_and_then_from_its_own(root, tmp_path):
    template = f"{root}/{{key}}.m"
    save(f"{root}/A.m", 3, file_name="A")
    for number in range(2):
        rows = "".join(f"{1_700_000_000 + 3600 * number},{key},1,2\n" for key in "Aa")
        (tmp_path / "in.csv").write_text("t,site,x,y\n" + rows)
        flags = f"--input {tmp_path}/in.csv --output {tmp_path}/out --time t --window 1h --key site"
        assert main(f"{flags} --resume {template} --save {template}".split()) == 0
    assert rounds_before(template, "A", "a") == [5, 2]
