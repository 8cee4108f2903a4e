"""Columns that a file declares to be no quantities, and codes that look like quantities."""

import re
from pathlib import Path

import pytest

from tests.tables.reading import column, table

COLUMNS = {  # Each one's type, and its cells in the two kinds of rows.
    "ts": ("time", "1700000000.5", "1700000001.5"),
    "uid": ("string", "Cab", "Cde"),
    "id.resp_p": ("port", "53", "5353"),
    "proto": ("enum", "udp", "tcp"),
    "trans_id": ("count", "7", "60000"),
    "rtt": ("interval", "0.5", "2.5"),
    "qclass": ("count", "1", "32769"),
    "qtype": ("count", "1", "28"),
    "rcode": ("count", "0", "-"),
    "status_code": ("count", "200", "404"),
    "AA": ("bool", "T", "F"),
    "orig_bytes": ("count", "10", "20"),
}
CODES = ["id.resp_p", "proto", "trans_id", "qclass", "qtype", "rcode", "status_code", "AA"]


def zeek_log(names=COLUMNS):
    types, *rows = ("\t".join(COLUMNS[name][i] for name in names) + "\n" for i in range(3))
    fields = "\t".join(names)
    return f"#separator \\x09\n#fields\t{fields}\n#types\t{types}" + "".join(rows) * 10


def hint_in(output):
    return re.search("--categories .*", output)[0]


@pytest.fixture
def log(lmedian):
    Path("dns.log").write_text(zeek_log())


def test_zeeks_codes_are_left_out_and_the_hint_adds_them(lmedian, log):
    assert lmedian("cluster dns.log -k 2 --json")["features"] == ["rtt", "orig_bytes"]
    hint = hint_in(lmedian("cluster dns.log -k 2"))
    summary = lmedian(f"cluster dns.log -k 2 {hint} --json")
    assert summary["features"] == ["rtt", "orig_bytes", *CODES]
    assert [0.5, 10, "53", "udp", "7", "1", "1", "0", "200", "T"] in summary["centers"]
    assert "--categories" not in lmedian(f"cluster dns.log -k 2 {hint}")


def test_a_log_without_quantities_gets_the_hint_with_its_error(lmedian):
    Path("ssl.log").write_text(zeek_log(["uid", "id.resp_p", "AA"]))
    hint = hint_in(lmedian("cluster ssl.log -k 2", 1))
    assert lmedian(f"cluster ssl.log -k 2 {hint} --json")["features"] == ["id.resp_p", "AA"]


@pytest.mark.parametrize("command", ["cluster", "compare"])
def test_a_code_that_is_named_is_said_to_be_a_category(lmedian, log, command):
    output = lmedian(f"{command} dns.log -k 2 --features qtype,rtt")
    assert "qtype is no quantity, so it is taken as categories" in output


def test_a_metric_without_categories_gets_no_hint_and_a_warning(lmedian, log):
    assert "--categories" not in lmedian("cluster dns.log -k 2 --metric cosine")
    output = lmedian("cluster dns.log -k 2 --metric cosine --features qtype,rtt")
    assert "qtype is no quantity, but is measured as a number" in output
    assert "--categories" not in output


def test_a_model_that_has_a_code_as_a_number_goes_on_reading_it_so(lmedian, log):
    Path("plain.csv").write_text("qtype,rtt\n" + "2,0.5\n30,2.5\n" * 10)
    lmedian("cluster plain.csv -k 2 --save m")
    lines = lmedian("predict m dns.log").splitlines()
    assert [line.rpartition(",")[2] for line in lines] == ["distance", *["1", "2"] * 10]
    centers = lmedian("cluster dns.log --resume m --json")["centers"]
    assert all(isinstance(qtype, float) for qtype, _ in centers)


def test_arffs_nominal_attributes_are_offered_but_not_its_class(lmedian):
    Path("w.arff").write_text(
        "@attribute 'the sky' {sunny,rainy}\n@attribute note string\n@attribute x real\n"
        "@attribute play {yes,no}\n@data\n" + "sunny,a,1,yes\nrainy,b,2,no\n" * 5
    )
    hint = hint_in(lmedian("cluster w.arff -k 2"))
    assert lmedian(f"cluster w.arff -k 2 {hint} --json")["features"] == ["x", "the sky"]


@pytest.mark.parametrize(
    "cells", [["SF", "S0", "SF", "REJ"], ["S0", "S1"], ["E1", "E2"], ["3A", "aisle", "crew"]]
)
def test_codes_that_look_like_a_hemisphere_or_a_unit_are_text(cells):
    text = "flag,x\n" + "".join(f"{cell},1\n" for cell in cells * 5)
    source = table(text, features=["flag"], finds_categories=True)
    column(source)
    assert source.categories.values == {"flag": tuple(dict.fromkeys(cells))}


@pytest.mark.parametrize("cells", [["5 kg", "3 lb"], ["1.5", "offline", "offline"]])
def test_numbers_with_a_flaw_are_not_text(cells):
    text = "w,x\n" + "".join(f"{cell},1\n" for cell in cells * 5)
    with pytest.raises(ValueError, match="is not a number"):
        column(table(text, features=["w"], finds_categories=True))
