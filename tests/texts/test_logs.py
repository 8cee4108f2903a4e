"""Which log lines share a template, and what it is called."""

import numpy as np
import pytest
from hypothesis import given

from river_lmedian import LearnMedianTextClusterer
from river_lmedian.texts import Settings
from river_lmedian.texts.logs.fitting import fit_of, widened
from river_lmedian.texts.logs.shelf import Shelf
from river_lmedian.texts.logs.tokens import TokenReader
from tests import naive


def templates(*lines, **settings):
    model = LearnMedianTextClusterer(kind="logs", **settings)
    model.learn_many(lines)
    return [cluster.name for cluster in model.describe().values()]


@pytest.mark.parametrize(
    ("first", "second", "template"),
    [
        ("opened /a/b for user ann", "opened /c for user bob", "opened <*> for user <*>"),
        ("Jun  9 10:00:01 sshd[7]: up", "Jul 10 11:30:00 sshd[81]: up", "<*> sshd[<*>]: up"),
        ("stored 3 B in memory", "stored 1.5 KB in memory", "stored <*> <*> in memory"),
        ("Monday, June 1: up", "Friday, July 3: up", "<*>: up"),
        ("drop blocks 1 2 3", "drop blocks 4", "drop blocks <*>"),
        ("login ok user=ann, tty=x", "login ok user=bob, tty=x", "login ok user=<*>, tty=x"),
        ("loaded the class a.B", "loaded the class c.D", "loaded the class <*>"),
        ("[main] job has begun", "[worker pool] job has begun", "[<*>] job has begun"),
        ("job 1f done here", "job deadbeef done here", "job <*> done here"),
        ("get https://a.org/x now", "get http://b.org now", "get <*> now"),
        ('{"msg":"up","svc":"db"}', '{"msg":"up","svc":"api"}', '{"msg":"up","svc":"<*>"}'),
        ("1|net|sent 3", "2|net|sent 44", "<*>|net|sent <*>"),
        ("用户123登录失败", "用户7登录失败", "用户<*>登录失败"),
        ("\x1b[31mdisk 1 full\x1b[0m", "disk 2 full", "disk <*> full"),
    ],
)
def test_lines_that_differ_in_values_share_a_template(first, second, template):
    assert templates(first, second) == templates(second, first) == [template]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("session opened for user ann", "session closed for user ann"),
        ("job ended with status=ok", "job ended with status=failed"),
        ("level=info msg=started svc=db", "level=info msg=stopped svc=db"),
        ('{"svc": "db", "msg": "started"}', '{"svc": "db", "msg": "stopped"}'),
        ("set the size=1", "set the limit=1"),
        ("a.b c.d started", "e.f g.h started"),
        ("disk full", "disk full again"),
        ("10:00 7 I radio: link is changed", "10:01 7 E radio: link is changed"),
        ("kernel: [UFW ALLOW] IN=eth0 OUT=x", "kernel: [UFW BLOCK] IN=eth0 OUT=x"),
        ('{"log":"disk full\\n","stream":"out"}', '{"log":"disk ready\\n","stream":"out"}'),
        ('{"log":"up\\n","stream":"out"}', '{"log":"down\\n","stream":"out"}'),
        ('{"@t":"1","@m":"Started"}', '{"@t":"2","@m":"Stopped"}'),
    ],
)
def test_lines_that_tell_other_things_do_not(first, second):
    assert len(templates(first, second)) == 2


def test_five_templates_that_differ_in_one_word_merge_and_take_any_other_word():
    model = LearnMedianTextClusterer(kind="logs", window_size=None)
    model.learn_many([f"{name} logged in" for name in ("ann", "bob", "bob", "chen", "dara")])
    model.flush()
    assert len(model.centers) == 4
    model.learn_one("eve logged in")
    model.flush()
    assert model.last_round.merged == ((0, 1), (2, 1), (3, 1), (4, 1))
    assert model.last_round.retired == (0, 2, 3)
    assert model.describe()[model.predict_one("finn logged in")].name == "<*> logged in"


def test_a_failure_is_not_hidden_in_a_place_for_values():
    lines = [f"job is now state={state}" for state in ("queued", "running", "failed", "paused")]
    assert templates(*lines, window_size=1) == ["job is now state=<*>", "job is now state=failed"]


def test_templates_that_share_one_word_merge_once_they_are_ten():
    lines = [f"Unpacking lib{letter} (1.0)" for letter in "abcdefghij"]
    assert len(templates(*lines[:9], window_size=1)) == 9
    assert templates(*lines, window_size=1) == ["Unpacking <*> (<*>)"]


def test_a_rare_template_is_still_known_long_after():
    model = LearnMedianTextClusterer(kind="logs", window_size=5, memory=1)
    model.learn_many(["backup 1 done", *(f"served {i}" for i in range(500))])
    assert model.predict_one("backup 2 done") == 0


def test_stop_words_are_values_and_a_tokenizer_splits():
    assert templates("ann came", "Bob came", stop_words=["ann", "bob"]) == ["<*> came"]
    assert templates("a~1~b", "a~2~b", tokenizer=lambda line: line.split("~")) == ["a <*> b"]


@given(seed=naive.seeds)
def test_a_shelf_rules_out_no_template_that_a_line_fits(seed):
    rng = np.random.default_rng(seed)
    pieces = ["for", "ann", "bob", "7", "(7)", "KB", "a.b", "[c]", "k=1", "k=x", "-", "ok", "ran"]
    reader = TokenReader(Settings(kind="logs"))
    lines = [reader.tokens("job has ended " + " ".join(rng.choice(pieces, 2))) for _ in range(60)]
    lines = [line for line in lines if len(line) == 5]
    known = [*lines, *map(widened, lines, lines[1:])]
    shelf = Shelf(5)
    for row, template in enumerate(known):
        shelf.add(row, template)
    for line in lines:
        fitting = {row for row, template in enumerate(known) if fit_of(line, template)}
        assert fitting <= set(shelf.may_fit(line))
    assert not shelf.may_fit(reader.tokens("job has begun for ann"))
