import json
import subprocess
import sys
import unicodedata
import zipfile
from fractions import Fraction

import numpy
import openpyxl
import pandas
import pytest
from helpers import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

from htcalg.errors import InputError
from htcalg.formats.tables import binary_files as binary_tables
from htcalg.formats.tables.covariance_files import read_covariance, read_matrix
from htcalg.inference.covariance import as_covariance, require_positive_definite

INPUTS = ROOT / "tests/formats/tables/inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text())
NAMES = ("a", "b", "c")
FLOATS = [[4, 1.2, -0.6], [1.2, 2.25, 0.3], [-0.6, 0.3, 1]]
EXACT = tuple(tuple(Fraction(str(value)) for value in row) for row in FLOATS)
FULL = "4 1.2 -0.6\n1.2 2.25 0.3\n-0.6 0.3 1\n"
CSV = ",a,b,c\na,4,1.2,-0.6\nb,1.2,2.25,0.3\nc,-0.6,0.3,1\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("matrices") / "matrix.txt"

    def read_content(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_covariance(path)

    return read_content


@pytest.mark.parametrize("name", EXPECTED)
def test_sample_files(name):
    expected = EXPECTED[name]
    if "refuse" in expected:
        with pytest.raises(InputError) as refusal:
            covariance = read_covariance(INPUTS / name)
            require_positive_definite(covariance.matrix, covariance.names)
        assert expected["refuse"] in str(refusal.value)
    else:
        covariance = read_covariance(INPUTS / name)
        assert covariance.to_dict() == {"names": expected["names"], "matrix": expected["matrix"]}
        assert covariance.sample_size == (250 if "n=250" in expected["note"] else None)


@pytest.mark.parametrize(
    ("text", "sample_size"),
    [
        ("a b c\n" + FULL, None),
        ("# a b c\n" + FULL, None),
        ("a, b, c\n" + FULL, None),
        ("sep=;\n;a;b;c\na;4;1,2;-0,6\nb;1,2;2,25;0,3\nc;-0,6;0,3;1\n", None),
        ("a b c\n4\n1,2 2,25\n−0,6 0,3 1\n", None),
        ('a,b,c\n4,"1,2","-0,6"\n"1,2","2,25","0,3"\n"-0,6","0,3",1\n', None),
        ("a 4\nb 6/5 9/4\nc -3/5 3/10 1\n", None),
        ("a,b,c\na,4,1.2,-0.6\nb,,2.25,0.3\nc,,,1\n", None),
        ("a b c\na 4 1.2 -0.6\nb 2.25 0.3\nc 1\n", None),
        ("a b c\na 4 NA NA\nb 1.2 2.25 NA\nc -0.6 0.3 1\n", None),
        ("name,a,b,c\nc,-0.6,0.3,1\na,4,1.2,-0.6\nb,1.2,2.25,0.3\n", None),
        (",a,b,c\n0,4,1.2,-0.6\n1,1.2,2.25,0.3\n2,-0.6,0.3,1\n", None),
        ("Table 1\nCovariances, wave 2\n\n" + CSV + "\nNote. N = 120.\nPage 3\n", 120),
        ("Table 1\n" + CSV.replace(",", "\t") + "Source: wave 2 of 3\n", None),
        ("Variable,1,2,3\n1. a,1\n2. b,.4,1\n3. c,-.3,.2,1\nM,3,4,5\nSD,2,1.5,1\nN,80,80,80\n", 80),
        ("  a b\na 4 1.2\nb 1.2 2.25\nc -0.6 0.3\n  c\na -0.6\nb 0.3\nc 1\n", None),
        ("  a b\na 4\nb 1.2 2.25\nc -0.6 0.3\n  c\na\nb\nc 1\n", None),
        (pandas.DataFrame(FLOATS, index=NAMES, columns=NAMES).to_json(), None),
        ("/covariance\n250\na b c\n4\n1.2 2.25\n-.6 .3 1\n", 250),
        ("ROWTYPE_ VARNAME_ a b c\nN 90 90 80\nCOV a 4\nCOV b 1.2 2.25\nCOV c -.6 .3 1\n", 80),
        ("| | a | b | c |\n|---|---|---|---|\n| a | 4 | | |\n| b | 1.2 | 2.25 | |\n| c | -.6 | .3 | 1 |\n", None),
        (json.dumps({"vertices": [], "cov": {"names": NAMES, "matrix": FLOATS, "n": 7}}), 7),
    ],
)
def test_named_layouts(read, text, sample_size):
    covariance = read(text)
    assert (covariance.names, covariance.matrix, covariance.sample_size) == (NAMES, EXACT, sample_size)
    assert covariance.named


@pytest.mark.parametrize(
    "text",
    [
        FULL,
        "Covariance matrix\n" + FULL,
        "250\n" + FULL,
        "4 1.2 2.25 -.6 .3 1",
        "4 1.2 2.25\n-.6 .3 1",
        "4,\n1.2, 2.25,\n-.6, .3, 1",
        "4\n1,2 2,25\n-0,6 0,3 1\n",
        "0,1,2\n" + FULL.replace(" ", ","),
        ",0,1,2\n0,4,1.2,-0.6\n1,1.2,2.25,0.3\n2,-0.6,0.3,1\n",
        "     [,1] [,2] [,3]\n[1,]  4.0 1.20 -0.6\n[2,]  1.2 2.25  0.3\n[3,] -0.6 0.30  1.0\n",
        json.dumps(FLOATS),
    ],
)
def test_unnamed_layouts(read, text):
    covariance = read(text)
    assert not covariance.named
    assert covariance.select(["z", "y", "x"]) == EXACT


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no table of numbers"),
        ("a;b\n2,250;1,125\n1,125;4\n", "'2,250' on line 2 is ambiguous"),
        ("a;b\n2.250;1,5\n1,5;4\n", "'2.250' on line 2 is ambiguous"),
        ("a;b\n2.25;1,5\n1,5;4\n", "one decimal mark"),
        ("4\n1,2,2,25\n-0,6,0,3,1\n", "line 2 has 4 entries"),
        (CSV.replace("2.25,", ""), r"line 3 has no entry at \(b, c\)"),
        (CSV.replace("2.25", "2.2S"), "line 3: '2.2S' is not a finite number"),
        (CSV.replace("2.25", "1e999"), "not a finite number"),
        (CSV.replace("b", "a"), "two variables called 'a'"),
        (CSV.replace("\nb", "\nd"), "the row 'd' is not among the columns"),
        (CSV.replace("b,1.2", "b,1.3"), r"not symmetric at \(a, b\): 1.2 on line 2, but 1.3 on line 3"),
        (CSV + CSV, "just one matrix"),
        ("a b\n" + FULL, "line 1 has 2 names"),
        ("a,b,c\n4,1.2,-0.6\n1.2,2.25,0.3\n", "is a row missing"),
        ('{"names": ["a"], "matrix": [[1, 0], [0, 1]]}', "2 rows, but 1 names"),
        ("[[1, NaN], [NaN, 1]]", "not a finite number"),
        (b"PK\x03\x04 spoilt", "not a readable .xlsx"),
        (b"\xd0\xcf\x11\xe0", "save the table as CSV"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=f"matrix.txt: .*{message}"):
        read(text)


def test_thousands_need_proof_and_rounding_is_forgiven(read):
    assert read("a;b\n1.234,5;1.100\n1.100;2.000\n").matrix == ((1234.5, 1100), (1100, 2000))
    assert read("2 0.123456\n0.1235 2\n").matrix[1][0] == Fraction("0.123456")


def test_workbooks_and_arrays(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active.append(["About this study"])
    sheet = book.create_sheet("cov")
    for row in [["Title"], [], [None, None, *NAMES], *([None, NAMES[i], *FLOATS[i][: i + 1]] for i in range(3))]:
        sheet.append(row)
    book.save(tmp_path / "c.xlsx")
    assert read_matrix(tmp_path / "c.xlsx", NAMES) == EXACT
    numpy.save(tmp_path / "c.npy", FLOATS)
    assert read_covariance(tmp_path / "c.npy").to_dict()["matrix"] == FLOATS
    numpy.save(tmp_path / "pickle.npy", numpy.array(FLOATS, dtype=object))
    with pytest.raises(InputError, match="not a readable"):
        read_covariance(tmp_path / "pickle.npy")
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 2**21)
    monkeypatch.setattr(binary_tables, "MAX_DATA_BYTES", 2**20)
    with pytest.raises(InputError, match="larger than 1 MB"):
        read_covariance(tmp_path / "big.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match="needs openpyxl"):
        read_covariance(tmp_path / "c.xlsx")


def test_text_is_read_without_numpy():
    code = (
        "import sys; sys.modules['numpy'] = None; from htcalg.formats.tables.covariance_files import read_covariance;"
        f"print(read_covariance({str(INPUTS / 'cov_pandas.csv')!r}).select(['sleep'])[0][0])"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout == "9/4\n"


def test_matching_by_name():
    frame = pandas.DataFrame(FLOATS, index=NAMES, columns=NAMES).iloc[[2, 0, 1]]
    assert as_covariance(frame, ["c", "a"]).select(["c", "a"]) == ((1, -0.6), (-0.6, 4))
    assert as_covariance(pandas.DataFrame(FLOATS), ["2", "0"]).select(["2", "0"]) == ((1, -0.6), (-0.6, 4))
    assert as_covariance(pandas.DataFrame(FLOATS), "123").select("123")[0][0] == 4
    assert as_covariance(FLOATS, ["V3"]).select(["V3"]) == ((1,),)
    decomposed = {"names": [unicodedata.normalize("NFD", "é"), "Sleep time"], "matrix": [[2, 0], [0, 1]], "n": 9}
    assert as_covariance(decomposed, ["é"]).select(["é"]) == ((2,),)
    with pytest.raises(InputError, match="no variable 'sleep_time'; did you mean 'Sleep time'"):
        as_covariance(decomposed, ["é", "sleep_time"])
    with pytest.raises(InputError, match="3 unnamed variables, but the graph has 2"):
        as_covariance(numpy.array(FLOATS), ["x", "y"])


@pytest.mark.parametrize(
    ("matrix", "fault"),
    [
        ([[1, 0, 0], [0, -1, 0], [0, 0, 1]], "variance of b"),
        ([[1, 0, 1.1], [0, 1, 0], [1.1, 0, 1]], r"\(a, c\)"),
        ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "first 3 variables, c cannot"),
        ([[1, 0, 1], [0, 1, 1], [1, 1, 2]], "c is a linear combination of a, b"),
    ],
)
@pytest.mark.parametrize("units", [[1, 1, 1], [1e-70, 1, 1e70]])
def test_positive_definite_in_any_units(matrix, fault, units):
    require_positive_definite((numpy.outer(units, units) * FLOATS).tolist(), NAMES)
    with pytest.raises(InputError, match=f"not positive definite.*{fault}"):
        require_positive_definite((numpy.outer(units, units) * matrix).tolist(), NAMES)


@st.composite
def written_matrices(draw):
    pool = ["x", "y1", "n", "sd", "mean", "größe", "a.b", "NAP", "e", "V2"]
    names = draw(st.lists(st.sampled_from(pool), min_size=2, max_size=5, unique=True))
    size = len(names)
    cents = [[draw(st.integers(-99999, 99999)) for _ in range(i + 1)] for i in range(size)]
    matrix = tuple(tuple(Fraction(cents[max(i, j)][min(i, j)], 100) for j in range(size)) for i in range(size))
    separator = draw(st.sampled_from([",", ";", "\t", " "]))
    mark = "." if separator == "," else draw(st.sampled_from(".,"))
    keeps = draw(st.sampled_from([lambda i, j: True, int.__ge__, int.__le__]))
    header, labels, corner, padded = (draw(st.booleans()) for _ in range(4))
    rows = [[""] * (labels and corner) + names] if header else []
    for i, row in enumerate(matrix):
        cells = [f"{float(value):.2f}".replace(".", mark) if keeps(i, j) else "" for j, value in enumerate(row)]
        rows.append([names[i]] * labels + [cell for cell in cells if cell or padded])
    title = draw(st.sampled_from(["", "Covariance matrix\n\n"]))
    return title + "\n".join(map(separator.join, rows)), tuple(names) if header or labels else None, matrix


@settings(max_examples=150)
@given(written_matrices())
def test_round_trip(read, written):
    text, names, matrix = written
    covariance = read(text)
    assert (covariance.names if covariance.named else None, covariance.matrix) == (names, matrix)


@settings(max_examples=200)
@given(
    st.sampled_from([*((INPUTS / name).read_bytes() for name in EXPECTED), b'{"matrix": [[1.5]], "names": ["a"]}']),
    st.lists(
        st.tuples(st.integers(0, 200), st.integers(0, 9), st.text(',;\t\n "[]#.-/\\019eaN', max_size=3)), max_size=4
    ),
)
@pytest.mark.filterwarnings("ignore::htcalg.HtcalgWarning")
def test_damaged_text(read, content, edits):
    for position, length, text in edits:
        position %= len(content) + 1
        content = content[:position] + text.encode() + content[position + length :]
    try:
        covariance = read(content)
    except InputError as error:
        assert "matrix.txt" in str(error) and "\n" not in str(error)
    else:
        assert covariance.matrix == tuple(zip(*covariance.matrix, strict=True))
        assert len(set(covariance.names)) == len(covariance.to_dict()["matrix"])


CORRELATIONS = ",a,b,c\na,1,,\nb,.4,1,\nc,-.3,.2,1\n"
TRIANGLE = "4\n1.2 2.25\n-.6 .3 1\n"


@pytest.mark.parametrize(
    ("text", "sample_size"),
    [
        (CORRELATIONS + "\nSD: 2 1.5 1\nNote. N = 1,250.\n", 1250),
        (CORRELATIONS + "SD = 2, 1.5, 1\nN = 1,250\n", 1250),
        (CORRELATIONS + "Standard deviations,2,1.5,1\n", None),
        (CORRELATIONS.replace(",", " ") + "Standard deviations\n2 1.5 1\n", None),
        (CSV + "Note. Dropouts (n = 12) were excluded.\n", None),
        (CSV + "N = 80, 120\n", None),
        ("Table 2. Covariances (N = 1 250)\n" + CSV, 1250),
        ("Observed Variables: a b c\nCovariance Matrix\n" + TRIANGLE + "Sample Size = 250\n", 250),
        ("names: a b c\n" + FULL, None),
        (",a,b,c,SD\na,1,,,2\nb,.4,1,,1.5\nc,-.3,.2,1,1\n", None),
        ("Variable,M,SD,1,2,3\n1. a,3.1,2,-,,\n2. b,2.2,1.5,.40**,-,\n3. c,1.0,1,-.30*,.20,-\n", None),
        (",a,d,b,c\na,4,NA,1.2,-.6\nd,NA,NA,NA,NA\nb,1.2,NA,2.25,.3\nc,-.6,NA,.3,1\n", None),
        (". correlate a b c, covariance\n(obs=250)\n\n | a b c\n---+---\na | 4\nb | 1.2 2.25\nc | -.6 .3 1\n", 250),
        ("_TYPE_,_NAME_,a,b,c\nSTD,,2,1.5,1\nN,,9,9,9\nCORR,a,1,.4,-.3\nCORR,b,.4,1,.2\nCORR,c,-.3,.2,1\n", 9),
        ("$cov\n a b c\na 4\nb 1.2 2.25\nc -.6 .3 1\n\n$mean\n a b c\n1.0 2.0 3.0\n", None),
        (f"lower <- '\n{TRIANGLE}'\nS <- getCov(lower, names=c('a','b','c'))\n", None),
        ("S <- getCov('1 .4 1 -.3 .2 1', sds = c(2, 1.5, 1), names = c('a', 'b', 'c'))\n", None),
    ],
)
def test_margins_remarks_and_printouts(read, text, sample_size):
    covariance = read(text)
    assert (covariance.names, covariance.matrix, covariance.sample_size) == (NAMES, EXACT, sample_size)


@pytest.mark.parametrize("show", [str, repr])
def test_numpy_printouts(read, show):
    assert read(show(numpy.array(FLOATS))).matrix == EXACT
    with pytest.raises(InputError, match="NumPy shortened"):
        read(show(numpy.eye(40)))


def test_skipped_numbers_are_pointed_out(read):
    assert read(CORRELATIONS + "Spread: 2 1.5 1\n").notes == ("The 3 numbers on line 5 were not used.",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CORRELATIONS + "SD: 2 1.5\n", "3 positive standard deviations"),
        ("names: a b\n" + FULL, "line 1 has 2 names"),
        (",a,b,alpha\na,1,,.8\nb,.4,1,.7\n", "names alpha"),
        ("S <- getCov('.4 .3 .2', diagonal = FALSE)", "R script.*diagonal"),
        ("1,2\n3,5\n4,4\n6,1\n", "data= in Python"),
    ],
)
def test_refusals_name_their_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("text", [",a,b,Remarks\na,2,1,checked\nb,1,3,\n", "b,a,\n1,2,a\n3,1,b\n"])
def test_columns_of_words_beside_a_matrix(tmp_path, text):
    (tmp_path / "cov").write_text(text)
    assert read_covariance(tmp_path / "cov").select(["a", "b"]) == ((2, 1), (1, 3))
