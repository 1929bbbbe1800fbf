import numpy
import pandas
import pytest
from helpers import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

from htcalg.errors import InputError
from htcalg.formats.tables.data_files import read_data
from htcalg.inference.raw_data import sample_covariance

ROWS = [[1.5, 2], [0.25, 4], [2.5, 1], [1, 3.5]]
BODY = "1.5,2\n0.25,4\n2.5,1\n1,3.5\n"
CSV = "x,y\n" + BODY
FRAME = pandas.DataFrame(ROWS, columns=["x", "y"])


def is_covariance_of(covariance, rows):
    return covariance.sample_size == len(rows) and numpy.allclose(covariance.matrix, numpy.cov(rows, rowvar=False))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "data.txt"

    def read_text(text, vertices=("x", "y")):
        path.write_bytes(text.encode())
        return read_data(path, vertices)

    return read_text


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (CSV, None),
        ("Data on x and y, 2024\n\n" + CSV, None),
        ("# x y\n" + BODY.replace(",", " "), None),
        ("x,y\n" + BODY.replace("\n", ",\n"), None),
        ('y;who;x\n2;"Li; Na";1,5\n4;"two\nlines";0,25\n1;;2,5\n3,5;5" disk;1\n', None),
        ("x y\n1,5 2\n0,25 4\n2,5 1\n1 3,5\n", None),
        ("# y x\n2,1.5\n4,0.25\n1,2.5\n3.5,1\n", None),
        (BODY, "taken in the order x, y"),
        ("0,1\n" + BODY, "taken in the order x, y"),
        ("x y\n1 1.5 2\n2 0.25 4\n3 2.5 1\n4 1 3.5\n", "row names"),
        (CSV + "\nSource: wave 2\n", "From line 7 on"),
        ("id,x,y\na,1.5,2\nb,0.25,4\nc,2.5,1\nd,1,3.5\nTotal,5.25,10.5\n", "From line 6 on"),
        (CSV + "NA,1\n.,NaN\n,3\n", "3 of 7 rows were dropped for missing values (x: 3, y: 1)"),
    ],
)
def test_layouts(read, text, note):
    covariance = read(text)
    assert is_covariance_of(covariance, ROWS)
    assert note in " ".join(covariance.notes) if note else not covariance.notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (CSV.replace("x", "x_"), "no variable 'x'; did you mean 'x_'"),
        ("p,q\n" + BODY, "no variable 'x'; it has p, q"),
        ("x,y,x\n1,2,3\n", "two variables called 'x'"),
        (CSV.replace("0.25,4", "0.25"), "line 3 has 1 cells"),
        (CSV.replace("0.25", "0,25"), "line 3 has 3 cells"),
        ("x,y\n1,5,2\n0,25,4\n2,5,1\n1,0,3\n", "decimal commas"),
        (CSV.replace("0.25", "low"), "line 3: x is 'low'"),
        (CSV.replace("0.25", "1_0"), "line 3: x is '1_0'"),
        (CSV.replace("0.25", "-Inf"), "line 3: x is infinite"),
        (CSV.replace("0.25", '"0.25'), "line 3: a quotation mark"),
        ("x\ty\n1,234\t2\n987\t3\n2,500\t5\n", "'1,234' on line 2 is ambiguous"),
        ("x,y\n1,2\n1,3\n1,5\n", "x is constant"),
        ("x,y\n1.5,2\n2,3\nNA,5\n", "too few rows: 2 of 3"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=f"data.txt: .*{message}"):
        read(text)


def test_numerals_as_names(read):
    assert is_covariance_of(read("2,1\n" + BODY, ["2", "1"]), ROWS)
    with pytest.raises(InputError, match="header or an observation"):
        read("2,1\n1,2\n3,3\n2,5\n", ["1", "2"])


def test_matrices_are_not_raw_data():
    for path in (ROOT / "tests/formats/tables/inputs").glob("cov_*"):
        if "refuse" not in path.name:
            with pytest.raises(InputError, match="--cov"):
                read_data(path, ["dose", "mood"])
    for matrix in (FRAME.cov(), FRAME.cov().to_numpy()):
        with pytest.raises(InputError, match="--cov"):
            sample_covariance(matrix, ["x", "y"])


def test_workbooks_and_arrays(tmp_path):
    with pandas.ExcelWriter(tmp_path / "d.xlsx") as writer:
        pandas.DataFrame({"year": [2024]}).to_excel(writer, sheet_name="about")
        FRAME.assign(who="text").to_excel(writer, sheet_name="data", startrow=2, startcol=1)
    numpy.save(tmp_path / "d.npy", FRAME[["y", "x"]].to_records())
    for name in ("d.xlsx", "d.npy"):
        assert is_covariance_of(read_data(tmp_path / name, ["x", "y"]), ROWS)


@pytest.mark.parametrize(
    "data",
    [
        [*ROWS, [None, 1]],
        numpy.ma.masked_equal([*ROWS, [-9, 1]], -9),
        FRAME[["y", "x"]].assign(who="text"),
        pandas.DataFrame([*ROWS, [None, 1]], columns=["x", "y"], dtype="Float64"),
        FRAME.to_dict("list"),
    ],
)
def test_data_in_memory(data):
    assert is_covariance_of(sample_covariance(data, ["x", "y"]), ROWS)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([[1, 2], [3]], "row 2 has 1 values"),
        ({"x": [1, 2, 3], "y": [1, 2]}, "y has 2 values"),
        ({"x": [1, "b", 3], "y": [1, 2, 4]}, "row 2: x is 'b'"),
        (numpy.ones((5, 3)), "3 unnamed variables"),
        ("data.csv", "must be rows of numbers"),
    ],
)
def test_bad_data_in_memory(data, message):
    with pytest.raises(InputError, match=message):
        sample_covariance(data, ["x", "y"])


def test_a_code_for_missing_is_pointed_out():
    assert "x has the value -999" in sample_covariance([*ROWS, [-999, 1]], ["x", "y"]).notes[-1]


@settings(max_examples=60)
@given(
    st.integers(0, 10**6),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (" ", "."), (" ", ",")]),
    st.permutations(["x", "y", "other", "who"]),
    st.booleans(),
    st.sampled_from(["", "Survey 2024, wave 2\n\n"]),
)
def test_round_trip(read, seed, marks, order, index, title):
    random = numpy.random.default_rng(seed)
    frame = pandas.DataFrame(random.normal(size=(9, 3)) * 10.0 ** random.integers(-5, 6), columns=["x", "y", "other"])
    frame["who"] = random.choice(["Li, Na", "a; b", "New York", "7"], size=9)
    frame.iloc[random.integers(9), random.integers(3)] = None
    missing = "NA" if marks[0] == " " else ""
    text = frame[order].to_csv(sep=marks[0], decimal=marks[1], index=index, na_rep=missing)
    complete = frame[["x", "y"]].dropna()
    assert numpy.allclose(read(title + text).matrix, complete.cov(), rtol=1e-9, atol=0)


@settings(max_examples=200)
@given(
    st.sampled_from([CSV, BODY, FRAME.to_csv(sep=";", decimal=","), FRAME.to_string()]),
    st.lists(st.tuples(st.integers(0, 80), st.integers(0, 5), st.text(',;\t\n "#.-019exN', max_size=3)), max_size=4),
)
def test_damaged_text(read, text, edits):
    for position, length, new in edits:
        position %= len(text) + 1
        text = text[:position] + new + text[position + length :]
    try:
        covariance = read(text)
    except InputError as error:
        assert "data.txt" in str(error) and "\n" not in str(error)
    else:
        assert covariance.sample_size > 2 and numpy.isfinite(covariance.matrix).all()


LABELLED = "id,x,y\np,1.5,2\nq,0.25,4\nr,2.5,1\ns,1,3.5\n"


@pytest.mark.parametrize(
    "end",
    [
        "Mean,1.3,2.6\nStd Dev,0.9,1.4",
        "Mean,1.3,2.6\nQ1,0.9,1.4",
        "StdDev,0.9,1.4",
        "Standard deviations,0.9,1.4",
        "N,4,4",
        "Max,2.5,4",
        ",5.25,10.5",
        ",1.31,2.63",
        "\n,5,11",
    ],
)
def test_summary_rows_are_no_observations(read, end):
    covariance = read(LABELLED + end)
    assert is_covariance_of(covariance, ROWS) and covariance.notes


@pytest.mark.parametrize("end", ["Max,1,1", "SD,1,1\nTN,2,2", ",1,1"])
def test_observations_that_resemble_summaries(read, end):
    assert read(LABELLED + end).sample_size == 5 + end.count("\n")
