"""Matrices as journals and programs print them, and as R code spells them."""

import itertools
import json
import shutil
import subprocess
from fractions import Fraction

import pytest
from helpers import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

from htcalg import InputError, read_covariance

INPUTS = ROOT / "tests/formats/tables/inputs/printed"
EXPECTED = json.loads((INPUTS / "expected.json").read_text())
ABC = ("a", "b", "c")
R = [[1, 0.4, -0.3], [0.4, 1, 0.2], [-0.3, 0.2, 1]]
S = [[4, 1.2, -0.6], [1.2, 2.25, 0.3], [-0.6, 0.3, 1]]
GET_COV = "R <- getCov('1 .4 1 -.3 .2 1', names = c('a', 'b', 'c'))\n"
RELIABLE = ",a,b,c\na,.84\nb,.4,.91\nc,-.3,.2,.77\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("printed") / "matrix.txt"

    def read_text(text, **options):
        path.write_bytes(text.encode(options.get("encoding", "utf-8")))
        return read_covariance(path, **options)

    return read_text


@pytest.mark.parametrize("name", EXPECTED)
def test_sample_files(name):
    if "refuse" in EXPECTED[name]:
        with pytest.raises(InputError, match=EXPECTED[name]["refuse"]):
            read_covariance(INPUTS / name)
    else:
        assert read_covariance(INPUTS / name).to_dict() == EXPECTED[name]


@st.composite
def journal_tables(draw):
    def pick(*options):
        return draw(st.sampled_from(options))

    size, separator, numbered = pick(3, 4, 5), pick(",", "\t", ";", " "), pick(True, False)
    pool = ["age", "job strain", "Sleep", "self-esteem", "pay (log)"] if numbered else ["age", "x1", "Sleep", "y", "z"]
    names = pool[:size]
    r = {(i, j): Fraction(draw(st.integers(-99, 99)), 100) for i, j in itertools.combinations(range(size), 2)}
    means, deviations = ([Fraction(draw(st.integers(101, 999)), 100) for _ in names] for _ in range(2))
    diagonal, is_lower = pick("1", "1.00", "—", "-", "", "(.84)", ".84", "[.9]"), pick(True, False)
    place = pick("before", "after", "below", "absent")
    minus, zero, has_intervals = pick("-", "−"), pick("0", ""), pick(True, False)

    def cell(i, j):
        if i == j or (i > j) != is_lower:
            return diagonal * (i == j)
        value = r[min(i, j), max(i, j)]
        return f"{minus * (value < 0)}{zero}.{int(abs(value) * 100):02}{pick('', '*', '**', '†')}"

    def with_sides(cells, sides):
        return {"before": sides + cells, "after": cells + sides}.get(place, cells)

    columns = list(range(size))
    if not diagonal and pick(True, False):
        columns.pop(-is_lower)
    style = pick("{}", "{}.", "({})")
    rows = [["Variable", *with_sides([style.format(j + 1) if numbered else names[j] for j in columns], ["M", "SD"])]]
    for i, name in enumerate(names):
        sides = [f"{float(values[i]):.2f}" for values in (means, deviations)]
        rows.append([f"{i + 1}. {name}" if numbered else name, *with_sides([cell(i, j) for j in columns], sides)])
        if has_intervals and i:
            rows.append(["", *['"[-.12, .50]"' if separator == "," else "[-.12, .50]"] * i])
    if place == "below":
        rows += [[title, *(f"{float(v):.2f}" for v in values)] for title, values in (("M", means), ("SD", deviations))]
    text = "Table 2\nCorrelations\n" + "\n".join(map(separator.join, rows)) + "\nNote. N = 212. * p < .05. ** p < .01."
    scale = [1] * size if place == "absent" else deviations
    matrix = [[r.get((min(i, j), max(i, j)), 1) * scale[i] * scale[j] for j in range(size)] for i in range(size)]
    return text, (tuple(names), tuple(map(tuple, matrix)), 212, None if place == "absent" else tuple(means))


@settings(max_examples=400)
@given(journal_tables())
def test_journal_tables(read, written):
    covariance = read(written[0])
    assert (covariance.names, covariance.matrix, covariance.sample_size, covariance.means) == written[1]


PWCORR = (
    " | a b\n---+---\na | 1.0000\n |\n | 90\nb | 0.4000* 1.0000\n | 0.0001\n | 90 90\nc | -0.3000* 0.2000\n"
    " | 0.0040 0.0600\n | 80 80\n\n | c\n---+---\nc | 1.0000\n |\n | 80\n"
)
SPSS = (
    "Correlations\n\t\ta\tb\tc\na\tPearson Correlation\t1\t.400**\t-.300*\n\tSig. (2-tailed)\t\t<.001\t.02\n"
    "\tN\t80\t80\t80\nb\tPearson Correlation\t.400**\t1\t.200\n\tSig. (2-tailed)\t<.001\t\t.07\n\tN\t80\t80\t80\n"
    "c\tPearson Correlation\t-.300*\t.200\t1\n\tSig. (2-tailed)\t.02\t.07\t\n\tN\t80\t80\t80\n"
    "**. Correlation is significant at the 0.01 level (2-tailed).\n"
)
FULL = "a b c\na 1 .4 -.3\nb .4 1 .2\nc -.3 .2 1\n"
READABLE = [
    (PWCORR, R, 80),
    (SPSS, R, 80),
    (SPSS.replace("\t", " "), R, 80),
    (SPSS.replace(".4", ",4").replace(".3", ",3").replace(".2", ",2"), R, 80),
    (
        ",,a,b,c\nPearson Correlation,a,1,.4,-.3\n,b,.4,1,.2\n,c,-.3,.2,1\nSig. (1-tailed),a,.,.1,.1\n,b,.1,.,.1\n"
        ",c,.1,.1,.\nN,a,80,80,80\n,b,80,80,80\n,c,80,80,80\n",
        R,
        80,
    ),
    (FULL + "Sample Size\n a b c\na 90 90 80\nb 90 90 80\nc 80 80 80\nProbability values\n" + FULL, R, 80),
    (FULL + "\nn= 80\n\nP\n a b c\na 0.01 0.02\nb 0.01 0.03\nc 0.02 0.03\n", R, 80),
    ("cor(d)\n" + "".join(f"## {line}\n" for line in FULL.splitlines()), R, None),
    ("> round(cor(d), 2)\n" + FULL, R, None),
    (",a,b\nb,.4\nc,-.3,.2\n", R, None),
    (",b,c\na,.4,-.3\nb,,.2\n", R, None),
    ("term,a,b,c\na,NA,.4,-.3\nb,.4,NA,.2\nc,-.3,.2,NA\n", R, None),
    (",term,a,b,c\n1,a,1,.4,-.3\n2,b,.4,1,.2\n3,c,-.3,.2,1\n", R, None),
    ("No,Variable,Mean,SD,α,1,2,3\n1,a,3,2,.8,1\n2,b,3,1.5,.8,.4,1\n3,c,3,1,.7,-.3,.2,1\n", S, None),
    ("Variable\tM (SD)\t1\t2\n1. a\t3.1 (2.0)\n2. b\t3.2 (1.5)\t.40 [.1, .6]\n3. c\t3.3 (1.0)\t-.30\t.20\n", S, None),
    (",1,2,3\nCauses\n1. a,-\n2. b,.4,-\nOutcome\n3. c,-.3,.2,-\nMean,1,2,3\nStd. Dev.,2,1.5,1\n", S, None),
    (",a,b,c\na,(2)\nb,.4,(1.5)\nc,-.3,.2,(1)\nNote. Standard deviations are on the diagonal.\n", S, None),
    (RELIABLE + "Cronbach's alphas are in bold.\n", R, None),
    (RELIABLE + "SD,2,1.5,1\n", S, None),
    (
        "MATRIX DATA VARIABLES=a b c\n /CONTENTS=SD CORR /N=80.\nBEGIN DATA\n2 1.5 1\n1\n.4 1\n-.3 .2 1\nEND DATA.",
        S,
        80,
    ),
    (
        "matrix data variables = rowtype_ a b c /format=upper nodiagonal.\nbegin data.\nn 80 80 80\ncorr .4 -.3\n"
        "corr .2\nend data.",
        R,
        80,
    ),
    (GET_COV + "s <- c(2, 1.5, 1)\nS <- lavaan::cor2cov(R, s)\nsem(m, sample.cov = S, sample.nobs = 80)", S, 80),
    (GET_COV + "S <- cor2cov(R, c(2, 1.5, 1))\nfit <- sem(m, sample.cov = R)\nsummary(fit)", R, None),
    (GET_COV + "e <- eigen(R)\nprint(R)", R, None),
]
SCRIPTS = [
    "S <- matrix(c(4, 1.2, -.6,\n 1.2, 2.25, .3,\n -.6, .3, 1), 3, byrow = TRUE)\n"
    "rownames(S) <- colnames(S) <- c('a', 'b', 'c')",
    "v <- c('a', 'b', 'c')\nS = matrix(c(4, 1.2, -.6, 1.2, 2.25, .3, -.6, .3, 1), ncol = 3, dimnames = list(v, v))",
    "S <- lav_matrix_lower2full(c(4, 1.2, 2.25, -.6, .3, 1))\ncolnames(S) <- c('a', 'b', 'c')",
    "S <- getCov('4 1.2 -.6 2.25 .3 1', lower = FALSE, names = c('a', 'b', 'c'))",
    "S <- getCov('.4 -.3 .2', diagonal = FALSE, sds = c(2, 1.5, 1), names = c('a', 'b', 'c'))",
    "S <- rbind(a = c(4, 1.2, -.6), b = c(1.2, 2.25, .3), c = c(-.6, .3, 1))",
    GET_COV + "S <- cor2cov(R, sds = c(a = 2, b = 1.5, c = 1))",
]


@pytest.mark.parametrize(("text", "matrix", "size"), READABLE + [(script, S, None) for script in SCRIPTS])
def test_layouts(read, text, matrix, size):
    covariance = read(text)
    assert (covariance.to_dict(), covariance.sample_size) == ({"names": list(ABC), "matrix": matrix}, size)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_against_r(read):
    code = "if (!suppressMessages(require(lavaan))) quit(status = 7)\n"
    code += "".join(f"{script}\nprint(S); cat('@'); dput(S); cat('@')\n" for script in SCRIPTS)
    done = subprocess.run(["Rscript", "-"], input=code, capture_output=True, text=True, timeout=60)
    if done.returncode == 7:
        pytest.skip("needs lavaan")
    outputs = done.stdout.split("@")[:-1]
    assert len(outputs) == 2 * len(SCRIPTS)
    for output in outputs:
        assert read(output).to_dict() == {"names": list(ABC), "matrix": S}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GET_COV + "R[1, ] <- R[, 1] <- .5", "line 2: .*not followed"),
        (GET_COV + "diag(R) <- 2", "line 2: .*not followed"),
        (GET_COV + "R %<>% cov2cor()", "line 2: .*not followed"),
        (GET_COV + "\nS <- R * 4", "line 3: .*not followed"),
        (GET_COV + "S <- diag(s) %*% R %*% diag(s)\nsem(m, sample.cov = S)", "line 2: .*not followed"),
        (GET_COV + "for (i in 1:3) R[i, i] = 2", "line 2: .*not followed"),
        (GET_COV + "s <- c(1, 2, 3)\ns[2] <- 5\nS <- cor2cov(R, s)", "line 3: .*not followed"),
        (GET_COV + "Q <- getCov('1 .2 1')", "several matrices"),
        (",a,b,c\na,,,\nb,1.2,,\nc,-.6,.3,\n", r"no entry at \(a, a\)"),
        (",a,b,c\na,(4)\nb,.4,(2.25)\nc,-.3,.2,(1)\n", "neither variances nor reliabilities"),
        (",1,2,3\n1. a,-,.5,.1\n2. b,.4,-,.2\n3. c,-.3,.2,-\n", "not symmetric"),
        (",1,2,3\n1. a,1\n2. b,<.01,1\n3. c,-.3,.2,1\n", "not a finite number"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_user_overrules_guesses(read):
    assert "reliabilities" in read(RELIABLE).notes[0]
    assert read(RELIABLE).matrix[0][0] == Fraction(".84")
    assert read(RELIABLE, format="correlations").to_dict()["matrix"] == R
    assert read("Correlations\n" + RELIABLE, format="covariances").matrix[0][0] == Fraction(".84")
    assert read("4\n1.2 2.25\n", names=["y", "x"]).select(["x"]) == ((2.25,),)
    assert read(",睡眠,b\n睡眠,2,1\nb,1,3\n", encoding="gbk").names == ("睡眠", "b")
    assert "renamed" in read(FULL, names=["a", "b", "z"]).notes[0]
    for options in (
        {"names": ["b", "a", "c"]},
        {"names": ["a"]},
        {"names": "abc"},
        {"format": "json"},
        {"format": "x"},
    ):
        with pytest.raises(InputError):
            read(FULL, **options)


def test_side_columns_follow_their_rows(read):
    covariance = read(",M,SD,X,M,Y\nY,3,1,-.3,.2,1\nX,1,2,1,.4,-.3\nM,2,1.5,.4,1,.2\n")
    assert (covariance.to_dict(), covariance.means) == ({"names": ["X", "M", "Y"], "matrix": S}, (1, 2, 3))
