"""Nothing that users' files hold reaches a terminal raw, or spoils a picture."""

import csv
import json
import os
import shlex
import sys
import unicodedata
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from river_lmedian import LearnMedianClusterer
from river_lmedian.cli import main
from river_lmedian.core.base.printing import printable
from river_lmedian.evaluation import compare

RAW = "\x1b[2J\x9b\u202e\uffff$^$"  # The end is markup that matplotlib cannot parse.
ESCAPED = r"\x1b[2J\x9b\u202e\uffff$^$"
PERSIAN = "می\u200cروم"
REAL = [PERSIAN, "👩\u200d🔬", "क्\u200dष", "שלום\u200f", "東京\u3000都", "❤\ufe0f", "\U0001fae9"]
FILE = os.fsdecode(b"f\x1b\xff.csv")

pytestmark = pytest.mark.filterwarnings("ignore:Glyph")


def is_safe(output):
    return not set(output) & set("\x1b\x9b\u202e\uffff\udcff")


def texts_in(svg):
    """Return the texts of a picture, which matplotlib writes as comments. Raise if it is no XML."""
    parser = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
    root = ElementTree.parse(svg, parser).getroot()
    return [comment.text.strip() for comment in root.iter(ElementTree.Comment)]


@pytest.fixture
def flags(lmedian):
    """Write a file whose name, header and values are unsafe, and return the flags to read it."""
    rows = [[f"v{RAW}", i % 3] if i % 2 else [PERSIAN, 50 + i % 3] for i in range(60)]
    with open(FILE, "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([[f"a{RAW}", f"b{RAW}"], *rows])
    return shlex.join([FILE, "--features", f"a{RAW},b{RAW}", "-k", "2", "--window-size", "20"])


def test_what_controls_a_terminal_or_the_direction_of_text_is_escaped_and_can_be_in_xml():
    everything = "".join(map(chr, range(sys.maxunicode + 1)))
    shown = printable(everything)
    assert not {"Cc", "Cs", "Zl", "Zp"} & set(map(unicodedata.category, shown))
    directions = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}
    assert not directions & set(map(unicodedata.bidirectional, shown))
    ElementTree.fromstring(f"<a><![CDATA[{shown}]]></a>")


@pytest.mark.parametrize("text", REAL)
def test_scripts_emoji_and_joiners_stay(text):
    assert printable(text) == text


def test_cluster_and_describe_escape_names_and_values(lmedian, flags):
    for command in f"cluster {flags} --save m --plot p.svg", "describe m":
        output = lmedian(command)
        assert is_safe(output)
        assert f"a{ESCAPED}" in output and f"v{ESCAPED}" in output and PERSIAN in output
    texts = texts_in("p.svg")
    assert {f"a{ESCAPED}", f"b{ESCAPED}", r"f\x1b\udcff.csv", PERSIAN} <= set(texts)
    assert any(text.startswith(r"v\x1b[2J") for text in texts)  # A long value is cut.


def test_dollar_signs_in_a_value_are_no_markup(lmedian):
    Path("d.csv").write_text("price,x\n" + "".join(f"${i % 25}^$,{i}\n" for i in range(100)))
    lmedian("cluster d.csv --features price,x -k 2 --plot p.svg")
    assert {f"${i}^$" for i in range(25)} <= set(texts_in("p.svg"))


def test_csv_and_json_keep_the_data(lmedian, flags):
    summary = lmedian(f"cluster {flags} --labels out.csv --json")
    assert summary["features"] == [f"a{RAW}", f"b{RAW}"]
    assert {center[0] for center in summary["centers"]} == {f"v{RAW}", PERSIAN}
    assert f"v{RAW}" in Path("out.csv").read_text("utf-8")


def test_compare_escapes_names_in_its_remarks_and_its_picture(lmedian, flags):
    assert is_safe(lmedian(f"compare {flags} --plot p.svg"))
    assert f"b{ESCAPED}" in texts_in("p.svg")


def test_a_comparison_escapes_the_names_of_models_and_features(tmp_path):
    rows = np.random.default_rng(0).random((60, 2))
    points = [{f"x{RAW}": x, "y\ud800": y} for x, y in rows.tolist()]
    comparison = compare(
        points, {f"m{RAW}": LearnMedianClusterer(2, window_size=20)}, window_size=20
    )
    assert is_safe(str(comparison)) and f"m{ESCAPED}" in str(comparison)
    comparison.plot(tmp_path / "p.png")
    comparison.plot(tmp_path / "p.svg")
    assert {f"x{ESCAPED}", r"y\ud800"} <= set(texts_in(tmp_path / "p.svg"))


def test_a_story_is_one_line_with_its_joiners(lmedian):
    text = f"red apple\npie {PERSIAN} {RAW}"
    Path("t.jsonl").write_text((json.dumps({"text": text}) + "\n") * 30)
    output = lmedian("cluster t.jsonl --text text")
    assert f"red apple pie {PERSIAN} {ESCAPED}" in output


def test_errors_escape_the_names_of_files(lmedian, capsys):
    assert ESCAPED in lmedian(f"cluster '{RAW}'", 1)
    with pytest.raises(SystemExit):
        main(["cluster", "data.csv", RAW])  # As when a shell's glob finds two files.
    assert ESCAPED in capsys.readouterr().err


def test_a_cluster_prints_escaped_and_keeps_its_values():
    model = LearnMedianClusterer(2, window_size=4, categories=[f"a{RAW}"])
    for value in [f"v{RAW}", "\ud800"] * 2:
        model.learn_one({f"a{RAW}": value})
    clusters = model.describe().values()
    shown = {str(cluster).partition(": ")[2] for cluster in clusters}
    assert shown == {f"a{ESCAPED}=v{ESCAPED})", f"a{ESCAPED}=\\ud800)"}
    assert {cluster.center[f"a{RAW}"] for cluster in clusters} == {f"v{RAW}", "\ud800"}
