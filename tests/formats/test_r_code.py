"""Matrices in R code: each script is read as R would run it, or refused at its line."""

import shutil
import subprocess

import pytest
from helpers import require
from hypothesis import given
from hypothesis import strategies as st

import htcalg
from htcalg import HtcalgWarning, InputError
from htcalg.formats.r.syntax import Script
from htcalg.formats.r.variables import Variables
from htcalg.formats.tables.r_scripts import script_covariance

START = "v <- c('a', 'b'); M <- matrix(1:4, 2, dimnames = list(v, c('x', 'y')))\n"
FOLLOWED = [
    "'M' <- t(M)",
    "`M` <- M + t(M)",
    "t(M) -> N -> M",
    "(M = t(M))",
    "M <- M |> t()",
    "N <- M; N[1, 1] <- 9",
    "M[1, 2] <- 7; N <- M; M[2, 1] <- 8; M <- M + N",
    "M[1:2, 2] <- -1/2",
    "M[1 + 1, c(1)] <- 2.5e-1",
    "dimnames(M) <- NULL",
    "rownames(M) <- c(1.1, 1.2)",
    "rownames(M) <- rep(2:1, TRUE)",
    "dimnames(M) <- list(c('p', 'q'))",
    "dimnames(M) <- rep(list(paste0('x', 2:1)), 2)",
    "rownames(M) <- paste(colnames(M), 'z', sep = '.')",
    "M <- matrix(M, ncol = 2, byrow = T, dimnames = dimnames(t(M)))",
    "M <- rbind(c(q = 1, p = 2), 3:4)",
    "M <- cbind(q = 1:2, p = c(r = 3, s = 4))",
    "q <- 1:2; p <- 3:4; M <- rbind(q, p)",
    "M <- structure(c(1, 2, 3, 4), dim = c(2L, 2L), dimnames = list(NULL, v))",
    "t <- 3; M <- t(M)",
    "for (i in 1:2) other <- i",
]
REFUSED = [
    "if (FALSE)\n M[1, 2] <- 0",
    "if (TRUE) x <- 1 else\n M <- t(M)",
    "if (FALSE) (M <- t(M))",
    "while (FALSE)\n M[1, 2] = 0",
    "f <- function(x)\n M <- t(M)",
    "FALSE && (M[1, 2] <- 0)",
    "for (M in 1:2) 0",
    "print(t(M) -> M)",
    "M[TRUE, 2] <- 0",
    "M[-1, 2] <- 0",
    "M[1, ] <- 0",
    "M$a <- 0",
    "M <- M *\n 2",
    "M <- matrix(c(1, 2, 3 4, 5), 2)",
    "M <- matrix(1:4, , 2, TRUE)",
    "t <- function(x) x; M <- t(M)",
    "eval(parse(text = 'M <- t(M)'))",
    "list2env(list(M = 1), globalenv())",
    "rownames(M) <- c('\\u00e9', 'b')",
    "M <- " + "(" * 500 + "M" + ")" * 500,
    "v <- paste0(v, v); " * 40 + "rownames(M) <- v",
]
COVARIANCE = "S <- matrix(c(2, 1, 1, 3), 2)\n"


def last_value(code):
    variables = Variables("{} is not followed")
    for statement in variables.statements(Script(code)):
        variables.run(statement)
    return variables.held["M"]


def test_what_is_followed_has_the_value_that_r_gives():
    require(shutil.which("Rscript"), "R")
    shown = "cat(M, '|', rownames(M), '|', colnames(M), '\\n')"
    code = "".join(f"local({{{START}{script}\n{shown}}})\n" for script in FOLLOWED)
    done = subprocess.run(["Rscript", "-"], input=code, capture_output=True, text=True, check=True, timeout=60)
    for script, line in zip(FOLLOWED, done.stdout.splitlines(), strict=True):
        matrix = last_value(START + script)
        numbers = (f"{float(cell):g}" for cell in matrix.cells)
        assert [*numbers, "|", *(matrix.row_names or matrix.bound), "|", *matrix.names] == line.split(), script


@pytest.mark.parametrize("script", REFUSED, ids=lambda script: script[:40])
def test_anything_else_spoils_the_matrix(script):
    error = last_value(START + script)
    assert isinstance(error, InputError) and str(error).startswith("line 2: ")


@given(
    st.lists(st.sampled_from([*"()[]{},=+:-\n1M", "<-", "->", "|>", "for", "if", "c", "t", "matrix", "rbind", "'a'"]))
)
def test_any_code_gives_a_matrix_or_one_line(words):
    for read, start in ((htcalg.parse_graph, "M <- L <- O <- matrix(0, 2, 2)\n"), (script_covariance, COVARIANCE)):
        try:
            assert read(start + " ".join(words)) is not None
        except InputError as error:
            assert "\n" not in str(error)


def test_bound_variables_name_a_covariance_matrix_unless_it_has_other_names():
    rows = "y <- c(2, 1); x <- c(1, 3); S <- rbind(y, x)\n"
    assert script_covariance(rows).names == ("y", "x")
    assert script_covariance(rows + "colnames(S) <- c('a', 'b')").names == ("a", "b")
    graph = htcalg.parse_graph("a <- c(0, 1); b <- c(0, 0); L <- rbind(a, b); O <- rbind(b, b)")
    assert graph == htcalg.MixedGraph.parse("1->2")


def test_what_cannot_be_known_gets_a_note():
    assert "source() on line 2" in script_covariance(COVARIANCE + "source('more.R')").notes[0]
    assert not script_covariance("source('more.R')\n" + COVARIANCE).notes
    with pytest.warns(HtcalgWarning, match=r"load\(\) on line 2"):
        htcalg.parse_graph("L <- O <- matrix(0, 2, 2)\nload('saved.RData')")
    fits = "".join(f"sem(m, sample.cov = S, sample.nobs = {size})\n" for size in (50, 80))
    covariance = script_covariance(COVARIANCE + fits)
    assert covariance.sample_size is None and "sample.nobs" in covariance.notes[0]
