"""`--text` and `--logs`: the same model as in Python, on files as users have them."""

import json
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from river_lmedian import LearnMedianTextClusterer
from river_lmedian.cli import main
from tests.texts.test_strings import stream

FLAGS = {"stories": "--text", "logs": "--logs"}
SENTENCES = ["Storm hits the coast", "United win the cup final", "Storm ends, coast is calm"] * 4


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(command):
    assert not main(command.split())


def write_lines(name, lines):
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")


def summary(command, capsys):
    capsys.readouterr()
    run(f"cluster {command} --json")
    return json.loads(capsys.readouterr().out)


@pytest.mark.filterwarnings("ignore:there are max_clusters")
@pytest.mark.parametrize("limit", [8, 1000])
@pytest.mark.parametrize("kind", FLAGS)
def test_the_command_is_the_same_model_as_pythons(kind, limit, capsys):
    texts = stream(kind, 730)
    write_lines("a.txt", texts)
    flags = f"{FLAGS[kind]} --memory 2 --max-clusters {limit}"
    printed = summary(f"a.txt {flags} --labels labels.csv --save command", capsys)
    model = LearnMedianTextClusterer(kind=kind, memory=2, max_clusters=limit)
    labels = [model.learn_one(text) or model.predict_one(text) for text in texts]
    assert pd.read_csv("labels.csv").label.tolist() == labels
    assert LearnMedianTextClusterer.load("command").describe() == model.describe()

    entries = printed["stories" if kind == "stories" else "templates"]
    assert all(entry["name"] == model.describe()[entry["label"]].name for entry in entries)
    assert sum(entry["size"] for entry in entries) + printed["n_retired"] == 730

    model.save("python")
    for path in "command", "python":
        run(f"predict {path} a.txt -o predicted.csv")
        assert pd.read_csv("predicted.csv").label.tolist() == model.predict_many(texts)


def test_a_merged_templates_lines_count_for_its_heir(capsys):
    write_lines("a.log", [f"{name} logged in" for name in "abcdefghij" * 6])
    [template] = summary("a.log --logs", capsys)["templates"]
    assert (template["name"], template["size"]) == ("<*> logged in", 60)


def test_a_model_with_counts_of_words_gives_its_labels_in_python():
    texts = stream("stories", 200)
    write_lines("a.txt", texts)
    run("cluster a.txt --text -k 5 --save m")
    model = LearnMedianTextClusterer.load("m")
    run("predict m a.txt -o predicted.csv")
    assert pd.read_csv("predicted.csv").label.tolist() == model.predict_many(texts)

    model.learn_many(texts[:50])
    model.save("python")
    write_lines("b.txt", texts[:50])
    run("cluster b.txt --resume m --save command")
    scores = [
        LearnMedianTextClusterer.load(path).score_many(texts) for path in ("python", "command")
    ]
    assert scores[0] == scores[1]


def test_a_pipe_reports_each_new_template_when_it_comes():
    command = [sys.executable, "-m", "river_lmedian.cli", "cluster", "-", "--logs"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, text=True, bufsize=1, **pipes) as process:
        process.stdin.write("served 1\n")
        assert process.stdout.readline() == "new template 0: served <*>\n"
        process.stdin.write("served 2\ndisk \x07 full\n")
        assert process.stdout.readline() == "new template 1: disk \\x07 full\n"
        rest, _ = process.communicate()
    assert "texts: 3; templates: 2" in rest


def test_centers_and_the_picture_name_the_clusters():
    write_lines("a.txt", [*SENTENCES, "$5 \x00台风登陆"])
    run("cluster a.txt --text --window-size 6 --centers c.jsonl --plot p.svg")
    rounds = list(map(json.loads, Path("c.jsonl").read_text().splitlines()))
    assert [report["born"] for report in rounds] == [[0, 1], [], [2]]
    assert rounds[0]["names"][1] == "united final win cup" and "coast" in rounds[0]["centers"][0]
    assert "united final win cup" in Path("p.svg").read_text()


def test_a_template_that_starts_a_formula_stays_text():
    write_lines("a.log", ["=cmd(1) run", "=cmd(2) run"])
    run("cluster a.log --logs --labels labels.csv --save m")
    run("predict m a.log -o predicted.csv")
    for path in "labels.csv", "predicted.csv":
        assert pd.read_csv(path).template.tolist() == ["'=cmd(<*>) run"] * 2


@pytest.mark.parametrize("save", ["to_csv", "to_json", "to_parquet", "to_excel"])
@pytest.mark.parametrize("columns", [["title"], ["source", "title"], ["title", "likes"]])
def test_a_bare_flag_finds_a_tables_texts(save, columns, capsys):
    frame = pd.DataFrame({"source": "the web", "title": SENTENCES, "likes": 3})[columns]
    options = {"orient": "records"} if save == "to_json" else {"index": False}
    getattr(frame, save)("a.xlsx", **options)
    stories = summary("a.xlsx --text", capsys)["stories"]
    assert [story["size"] for story in stories] == [8, 4]
    assert {story["example"] for story in stories} <= set(SENTENCES)


@pytest.mark.parametrize(
    "command", ["a.txt --text", "--text a.txt", "a.txt --text 1", "a.tsv --text 2"]
)
def test_a_file_without_a_header_loses_no_sentence(command, capsys):
    write_lines("a.txt", SENTENCES)
    write_lines("a.tsv", [f"web\t{sentence}" for sentence in SENTENCES])
    assert summary(command, capsys)["n_points"] == len(SENTENCES)


def test_a_log_with_commas_is_no_table(capsys):
    write_lines("a.log", [f"10:00:0{i},{i}00 the job has begun" for i in range(9)])
    [template] = summary("a.log --logs", capsys)["templates"]
    assert (template["name"], template["size"]) == ("<*> the job has begun", 9)


def test_a_huge_line_is_one_text(capsys):
    write_lines("a.txt", ["storm " * 2_000_000, "storm ends"])
    assert summary("a.txt --text", capsys)["n_points"] == 2


@pytest.mark.parametrize("other", [{"source": "web"}, {"id": range(12)}, {"likes": 3.5}])
def test_a_table_of_sentences_gets_a_hint_of_the_flag(other, capsys):
    pd.DataFrame({**other, "the title": SENTENCES}).to_csv("a.csv", index=False)
    main(["cluster", "a.csv"])
    assert "use --text 'the title'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("cluster a.txt --text title", "use --text without a column"),
        ("cluster bad.txt --text --encoding utf-8", "line 2 is not valid utf-8"),
        ("cluster a.txt --logs -k 3", "-k is not for --logs"),
        ("cluster a.txt --logs --resume m", "was learned with --text"),
        ("cluster a.txt --resume m -k 3", "was learned without -k"),
        ("predict of-dicts a.txt", "has learned from dicts of terms"),
    ],
)
def test_an_error_names_its_cause(command, message, capsys):
    write_lines("a.txt", SENTENCES)
    Path("bad.txt").write_bytes(b"storm hits\ncaf\xe9 opens\n")
    run("cluster a.txt --text --save m")
    model = LearnMedianTextClusterer()
    model.learn_one({"storm": 1.0})
    model.save("of-dicts")
    assert main(command.split()) == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("save", ["to_csv", "to_json", "to_parquet"])
def test_a_long_id_keeps_its_digits(save):
    ids = pd.array([None, *range(392045678912345671, 392045678912345682)], "Int64")
    frame = pd.DataFrame({"tweet_id": ids, "text": SENTENCES})
    getattr(frame, save)("a", **({"orient": "records"} if save == "to_json" else {"index": False}))
    run("cluster a --text text --labels labels.csv")
    assert pd.read_csv("labels.csv", dtype={"tweet_id": "Int64"}).tweet_id.equals(frame.tweet_id)


def test_a_workbook_that_has_rounded_an_id_is_said_to(capsys):
    book = openpyxl.Workbook()
    book.active.append(["tweet_id", "text"])
    book.active.append([392045678912345678, SENTENCES[0]])
    book.save("a.xlsx")
    run("cluster a.xlsx --text text --labels labels.csv")
    assert "has already rounded" in capsys.readouterr().err
    assert "\n392045678912345700," in Path("labels.csv").read_text()


def test_a_quoted_text_may_start_with_a_line_end(capsys):
    write_lines("q.csv", ["text,kind", "Storm hits,a", '"', 'Storm ends",a', '"', "Cup final,b"])
    stories = summary("q.csv --text text", capsys)["stories"]
    assert [story["size"] for story in stories] == [2, 1]


@pytest.mark.parametrize(
    ("lines", "flags"),
    [
        (["id,title", "1,Storm", "2,Storm ends"], ""),
        (["id:what", "1:Storm", "2:Storm ends"], "--separator :"),
        (["An export", "id,what", "1,Storm", "2,Storm ends"], "--header-line 2"),
    ],
)
def test_a_table_of_short_texts_is_not_read_as_lines(lines, flags, capsys):
    write_lines("short.csv", lines)
    [story] = summary(f"short.csv --text {flags}", capsys)["stories"]
    assert story["name"] == "storm ends"


def test_the_column_survives_a_save_in_python(capsys):
    write_lines("t.csv", ["short,long", *(f"{text},a b c d e f g" for text in SENTENCES[:2])])
    before = summary("t.csv --text short --save m", capsys)["stories"]
    LearnMedianTextClusterer.load("m").save("m")
    after = summary("t.csv --resume m", capsys)["stories"]
    assert [story["name"] for story in after] == [story["name"] for story in before]


def test_rows_for_a_terminal_have_no_control_characters(capsys, monkeypatch):
    write_lines("app.log", ["\x1b[2Jdisk full"])
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    run("cluster app.log --logs --labels -")
    assert r"\x1b[2Jdisk full" in capsys.readouterr().out


def test_a_blank_model_is_not_said_to_have_learned(capsys):
    write_lines("news.txt", SENTENCES)
    LearnMedianTextClusterer().save("m")
    assert main(["predict", "m", "news.txt", "--text"])
    assert "has not learned" in capsys.readouterr().err
