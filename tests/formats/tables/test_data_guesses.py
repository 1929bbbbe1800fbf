"""What is guessed about raw data, the notes that say so, and the ways to overrule it."""

import json
import random
import warnings
from dataclasses import replace

import numpy
import openpyxl
import pytest
from helpers import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

from htcalg import InputError, read_data
from htcalg.cli.main import main
from htcalg.errors import HtcalgWarning
from htcalg.formats.files import decode, read_text
from htcalg.formats.tables import cells, observations
from htcalg.inference.raw_data import sample_covariance

REPORTS = ROOT / "tests/formats/tables/inputs/raw"
EXPECTED = json.loads((REPORTS / "expected.json").read_text())
ROWS = [[1.5, 2], [0.25, 4], [2.5, 1], [1, 3.5]]
BODY = "1.5,2\n0.25,4\n2.5,1\n1,3.5\n"


def assert_rows(covariance, rows, note=None):
    assert covariance.sample_size == len(rows)
    assert numpy.allclose(covariance.matrix, numpy.cov(rows, rowvar=False))
    assert numpy.allclose(covariance.means, numpy.mean(rows, axis=0))
    assert note in " ".join(covariance.notes) if note else not covariance.notes


@pytest.fixture
def write(tmp_path):
    def written(content, name="data.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return written


@pytest.fixture
def run(capsys):
    def ran(*arguments):
        code = main(list(map(str, arguments)))
        return code, *capsys.readouterr()

    return ran


@pytest.mark.parametrize("name", EXPECTED)
def test_reported_files(run, name):
    expected = EXPECTED[name]
    graph = " -> ".join(expected.get("regression", "xy"))
    flags = [expected.get("as", "--data"), REPORTS / name, *expected.get("flags", [])]
    code, out, err = run("estimate", graph, *flags, "--json")
    if "refuse" in expected:
        assert code == 2 and expected["refuse"] in err
        return
    result = json.loads(out)
    if "note" in expected:
        assert expected["note"] in " ".join(result["notes"]) and result["sample_size"] == 6
    else:
        assert result["sample_size"] == expected["rows"]
        assert result["estimates"][0]["estimate"] == pytest.approx(expected["slope"], abs=1e-5)


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        ("X,Y\n" + BODY, {}, "X as x, Y as y"),
        ("x,y\n(kg),(m)\n" + BODY, {}, "text on line 2 was taken as part of the header"),
        ('x,y\n"Rate it,\n1 to 5",Y\n{id},{id}\n' + BODY, {}, "line 2 to line 4"),
        ("x,y,g\nAge,Score,2024\n{a},{b},{c}\n" + BODY.replace("\n", ",a\n"), {}, "line 2 to line 3"),
        ("x,y\n" + BODY + ".a,1\n2,.Z\n._,3\n", {}, "3 of 7 rows were dropped"),
        ("x,y\n?,1\n" + BODY + "-9.00,2\n", {"missing": ["?", -9]}, "2 of 6 rows were dropped"),
        ("x,y\n" + BODY, {"missing": "-99"}, "-99 occurs in none"),
        ("x,y\n" + BODY, {"missing": ["n.a."]}, "n.a. does not occur"),
        (BODY, {"names": ["x", "y"]}, None),
        ("y,x\n" + BODY, {"names": ["x", "y"]}, "replace all that stands above line 2"),
        ("".join(f"a,b,c,{line}\n" for line in BODY.split()), {"names": list("uvwxy")}, None),
        ('x,y,g\n1.5,2,"a\n0.25,4,b\n2.5,1,c"\n1,3.5,d\n', {}, "lines 2 and 4 were taken as stray"),
        ('x;g;y\n1,5;"a;2\n0,25;b";4\n2,5;c;1\n1;d;3,5\n', {}, "lines 2 and 3 were taken as stray"),
        ('x,y,g\n1.5,2,"a\nb\n7,7,c"\n0.25,4,b\n2.5,1,c\n1,3.5,d\n', {}, "make one cell"),
    ],
)
def test_layouts(write, text, options, note):
    assert_rows(read_data(write(text), ["x", "y"], **options), ROWS, note)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("p,q\n0,1\n" + BODY, {}, "no variable 'x'; it has p, q"),
        ("x,y\n<5,<5\n" + BODY, {}, "line 2: x is '<5'"),
        ("x,y\nlow,2\n" + BODY, {}, "line 2: x is 'low'"),
        (BODY, {"names": list("xyz")}, "3 names were given, but the data have 2 columns"),
        (BODY, {"names": "x,y"}, "list of names"),
        (BODY, {"encoding": "base64"}, "not the name of an encoding"),
        (BODY, {"missing": [None]}, "number or a word"),
    ],
)
def test_refusals(write, text, options, message):
    with pytest.raises(InputError, match=message):
        read_data(write(text), ["x", "y"], **options)


def test_case_never_takes_the_column_of_another_vertex(write):
    assert_rows(read_data(write("X,x\n" + BODY), ["x", "X"]), [row[::-1] for row in ROWS])
    with pytest.raises(InputError, match="no variable 'X'"):
        read_data(write("x,y\n" + BODY), ["x", "X"])


@pytest.mark.parametrize("title", ["", "Study 7\n\n"])
def test_a_row_that_names_the_variables_wins(write, title):
    assert_rows(read_data(write(title + "y,x\n0,1\n" + BODY), ["y", "x"]), [[0, 1], *ROWS])


@pytest.mark.parametrize(
    ("labels", "last", "kept"),
    [
        (None, "3,4", True),
        (None, "3.00,4.00", False),
        (None, "12,16", False),
        ("1 2 3 4 5", "12,16", True),
        ("p1 p2 p3 p4 p5", "3.00,4.00", True),
        ("1 2 3 4 10", "12,16", False),
        ("Al Bo Cy Di Mittelwert", "3,4", False),
    ],
)
def test_a_last_row_of_means_or_sums(write, labels, last, kept):
    lines = ["x,y", "1,2", "2,5", "4,3", "5,6", last]
    rows = [list(map(float, line.split(","))) for line in lines[1:]]
    if labels:
        lines = map(",".join, zip(["id", *labels.split()], lines, strict=True))
    assert_rows(read_data(write("\n".join(lines)), ["x", "y"]), rows[: 4 + kept], "sums or means")


@pytest.mark.parametrize(
    ("column", "codes"),
    [
        ([1, 2, 3, 4, 5, 9], [9]),
        ([1, 2, 3, 4, 5, 98, 99], [98, 99]),
        ([18, 30, 45, 70, 99, 99], [99]),
        ([0, 20, 35, 900, -9], [-9]),
        ([1, 2, 3, 4, -99, 999], [-99, 999]),
        ([-2, 1, 2, 3, 4], []),
        ([-1, 0, 1, -1, 0, 1], []),
        ([1, 3, 5, 7, 8, 9], []),
        ([60, 72, 85, 91, 99], []),
    ],
)
def test_likely_codes_are_pointed_out(column, codes):
    notes = sample_covariance({"x": column}, ["x"]).notes
    assert [note.split("--missing=")[1] for note in notes] == [f"{code}." for code in codes]


def test_formulas_without_values_matter_only_where_they_are_used(tmp_path):
    book = openpyxl.Workbook()
    for row in [["x", "y", "z"], *([*row, "=1+1"] for row in ROWS)]:
        book.active.append(row)
    book.save(tmp_path / "d.xlsx")
    assert_rows(read_data(tmp_path / "d.xlsx", ["x", "y"]), ROWS)
    with pytest.raises(InputError, match=r"cell C2 .* formula"):
        read_data(tmp_path / "d.xlsx", ["x", "z"])


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["睡眠", "情绪"]),
        ("cp932", ["睡眠", "ストレス"]),
        ("big5", ["睡眠", "情緒"]),
        ("cp949", ["수면", "기분"]),
        ("euc_jp", ["睡眠", "気分"]),
        ("cp1251", ["сон", "вес"]),
        ("cp1250", ["wysokość", "věk"]),
        ("cp1252", ["größe", "âge"]),
    ],
)
def test_the_variables_tell_the_encoding(write, encoding, names):
    path = write((",".join(names) + "\n" + BODY).encode(encoding))
    with pytest.warns(HtcalgWarning, match="line 1 is not UTF-8"):
        assert_rows(read_data(path, names), ROWS)
    with warnings.catch_warnings(action="error"):
        assert_rows(read_data(path, names, encoding=encoding), ROWS)


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp932", "ストレス -> 睡眠時間, 睡眠時間 -> 気分"),
        ("gbk", "工作压力 -> 睡眠时间, 睡眠时间 -> 生活满意度"),
        ("cp932", "x|ポール|y"),
        ("cp949", "스트레스 -> 수면시간, 수면시간 -> 기분"),
        ("cp1252", "educação -> größe # ––– été"),
    ],
)
def test_an_encoding_is_guessed_without_names(encoding, text):
    with pytest.warns(HtcalgWarning):
        assert decode(text.encode(encoding)) == text


def test_a_stray_byte_may_not_split_a_vertex(write):
    with pytest.warns(HtcalgWarning, match="stray"):
        assert read_text(write("é -> ü -> ß # ".encode() + b"\x92"), 99).startswith("é -> ü -> ß")
    with pytest.raises(InputError, match="line 1 is not valid UTF-8"):
        read_text(write("é -> ü -> ß, ".encode() + b"\xc3 -> a"), 99)


def outcome(table):
    try:
        return observations.table_sample_covariance(table, ["y", "x"], missing_numbers=[7])
    except InputError as error:
        return str(error)


ODD_CELLS = ["", "NA", "nan", ".a", "inf", "1_0", "1,5", "1.234", "1,234", '"2"', ' "a,b"', '"', '5"', '"a\nb"', "# c"]
ODD_CELLS += ["TRUE", "Max", "Total", "---", "1d+2", "−1", "\n", "\n\n", " 3 ", "٣", "0x1", "\x0c", "\u00a0", "a b"]


@settings(max_examples=150, deadline=None)
@given(
    st.integers(0, 10**6),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (" ", "."), (" ", ",")]),
    st.lists(st.tuples(st.integers(1, 130), st.integers(0, 5), st.sampled_from(ODD_CELLS)), max_size=4),
    st.sampled_from([0, 3]),
    st.sampled_from(["\n", "\r\n"]),
)
def test_blocks_read_as_cells_do(seed, marks, edits, decimals, ending):
    draw = random.Random(seed)
    rows = [["id", "x", "who", "y"]]
    for number in range(130):
        x, y = (f"{draw.gauss(0, 3):.{decimals}f}".replace(".", marks[1]) for _ in "xy")
        rows.append([str(number), x, draw.choice(["Li", "Na"]), y])
    for row, column, cell in edits:
        rows[row][column : column + 1] = [cell]
        if column == 5:
            rows[row] = [cell] * 4
    text = "".join(marks[0].join(row) + "\n" for row in rows)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cells, "_BLOCK_BYTES", 120)
        quick = outcome(cells.split_large_table(text.replace("\n", ending).encode()))
    assert quick == outcome(replace(cells.split_table(text), rows_left=None))


def test_plain_rows_are_read_in_blocks(write, monkeypatch):
    rows = numpy.random.default_rng(0).normal(size=(400, 2))
    lines = [f'"a",{x!r},{y!r}' for x, y in rows.tolist()]
    lines[200:200] = ["b,,1", "c,2,NA"]
    taken, read_block = [], observations.plain_block
    monkeypatch.setattr(cells, "_BLOCK_BYTES", 2000)
    monkeypatch.setattr(observations, "plain_block", lambda *given: taken.append(read_block(*given)) or taken[-1])
    assert_rows(read_data(write("\n".join(["id,x,y", *lines])), ["x", "y"]), rows, "2 of 402")
    assert sum(map(len, taken)) > 290


def test_flags_reach_the_graph_or_the_table(run, write):
    matrix, data = write("0 0\n1 0\n", "a.txt"), write(BODY)
    assert (
        run("convert", matrix, "--to", "text", "--names", "a,b", "--transpose")[1].split()
        == run("convert", "a -> b", "--to", "text")[1].split()
    )
    graph = write("сон -> вес".encode("cp1251"), "g.txt")
    assert "сон" in run("convert", graph, "--to", "text", "--encoding", "cp1251")[1]
    for graph_file in (graph, write("сон -> вес", "u.txt")):
        out = run("estimate", graph_file, "--data", data, "--names", "вес,сон", "--encoding", "cp1251", "--json")[1]
        slope = numpy.polyfit(*numpy.array(ROWS).T[::-1], 1)[0]
        assert json.loads(out)["estimates"][0]["estimate"] == pytest.approx(slope)
    out = run("recover", "x -> y", "--cov", write("4 1\n1 2\n", "c.txt"), "--names", "y,x", "--json")[1]
    assert json.loads(out)["coefficients"][0]["value"] == "1/2"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["identify", "a -> b", "--transpose"], "matrix"),
        (["identify", "a -> b", "--names", "x,y"], "matrix"),
        (["identify", "a -> b", "--format", "word"], "word"),
        (["identify", "a -> b", "--encoding", "gbk"], "no file is read"),
        (["identify", "verma", "--format", "dot"], "paper graph"),
        (["minimal", "--polynomials", "s1_2", "--transpose"], "no GRAPH"),
        (["estimate", "a -> b", "--cov", "c.csv", "--missing=-9"], "goes with --data"),
        (["estimate", "x -> y", "--data", REPORTS / "formula_zero.xlsx", "--encoding", "gbk"], "text file"),
    ],
)
def test_a_flag_that_cannot_apply_is_refused(run, arguments, message):
    code, out, err = run(*arguments)
    assert code == 2 and not out and message in err
