import pickle
from fractions import Fraction
from math import prod

import pytest
from hypothesis import given
from hypothesis import strategies as st

from htcalg import InputError, MixedGraph
from htcalg.models.equalities import ModelLineError, parse_definitions, solve_equalities
from htcalg.models.expressions import parse_expression
from htcalg.models.model import Model
from htcalg.models.table import ByParameter, Parameter

ROWS = [Parameter("y", "~", f"x{k}", label) for k, label in enumerate("abc")]
NAMES = ["y", "x0", "x1", "x2"]


def solved_at_a_point(rows, equalities=()):
    """Each row's value where free row k is k + 2, and the number of free rows."""
    solved = solve_equalities(rows, equalities, parse_definitions(rows))
    values = [sum(c * prod(k + 2 for k in monomial) for monomial, c in terms.items()) for terms in solved.values()]
    return values, len({k for terms in solved.values() for monomial in terms for k in monomial})


@pytest.mark.parametrize(
    ("equalities", "free"),
    [
        ([("a + b + c", "3")], 2),
        ([("c", "a*(1 - b^2)")], 2),
        ([("a*b", "c"), ("a", "b/2")], 1),
        ([("a*b", "1"), ("a", "4")], 1),
        ([("a", "b"), ("2*b", "2*a")], 2),
    ],
)
def test_solved_equalities_hold(equalities, free):
    values, count = solved_at_a_point(ROWS, equalities)
    point = dict(zip("abc", map(Fraction, values), strict=True))
    assert count == free
    for sides in equalities:
        assert len({parse_expression(side).evaluate(point.get, Fraction) for side in sides}) == 1


def test_a_name_as_a_label_finds_only_a_row_without_one():
    tied = Parameter("y", "~", "z", "y~x0")
    assert solved_at_a_point([ROWS[0]._replace(label=""), tied])[1] == 1
    assert solved_at_a_point([ROWS[0], tied])[1] == 2


@pytest.mark.parametrize(
    ("equalities", "message"),
    [
        ([("a*b", "1")], "not linear"),
        ([("a", "exp(b)")], "not linear"),
        ([("a", "1"), ("a", "2")], "contradicts"),
        ([("a", "b/c")], "divides by a parameter"),
        ([("a", "b/0")], "divides by zero"),
        ([("a", "z")], "label 'z'"),
        ([("a", "(b + c)^99")], "too large"),
    ],
)
def test_a_refused_equality_is_named(equalities, message):
    with pytest.raises(ModelLineError, match=message) as refusal:
        Model(ROWS, NAMES, equalities=equalities)
    assert refusal.value.subject == equalities[-1]


SUMS = st.recursive(
    st.integers(1, 9).map(lambda k: (str(k), Fraction(k))),
    lambda inner: (
        st.builds(lambda a, b: (f"{a[0]} - ({b[0]})", a[1] - b[1]), inner, inner)
        | st.builds(lambda a, b: (f"({a[0]})*({b[0]})/7", a[1] * b[1] / 7), inner, inner)
        | inner.map(lambda a: (f"-({a[0]})^2", -(a[1] ** 2)))
    ),
    max_leaves=6,
)


@given(SUMS)
def test_expressions_have_their_value(case):
    assert parse_expression(case[0]).evaluate(None, Fraction) == case[1]


@pytest.mark.parametrize("text", ["", "a +", "(a", "a b", "system('ls')", "a^1000", "(" * 500 + "a", "a $ b"])
def test_bad_expressions_are_refused(text):
    with pytest.raises(InputError, match="cannot read the expression"):
        parse_expression(text)


@pytest.mark.parametrize(
    ("rows", "observed", "message"),
    [
        (ROWS, [], "no observed"),
        (ROWS, [*NAMES, "y"], "twice"),
        (ROWS, NAMES[:2], "neither observed nor latent"),
        ([*ROWS, ("x0", "=~", "y")], NAMES, "repeats"),
        ([("y", "<~", "x0")], NAMES, "one of"),
        ([("y",)], NAMES, "a parameter is"),
        ([("y", "~", "x0", "", float("nan"))], NAMES, "y ~ x0"),
        ([("d", ":=", "d + 1")], NAMES, "through itself"),
        ("y ~ x", NAMES, "list of parameters"),
    ],
)
def test_bad_tables_are_refused(rows, observed, message):
    with pytest.raises(InputError, match=message):
        Model(rows, observed)


def test_a_model_survives_pickle_and_json():
    model = Model([*ROWS, ("y", "~~", "y", "", Fraction(1, 3)), ("d", ":=", "a*b")], NAMES, equalities=[("a", "2*b")])
    for copy in (pickle.loads(pickle.dumps(model)), Model.from_dict(model.to_dict())):
        assert copy == model and hash(copy) == hash(model)
        assert copy.graph == MixedGraph.parse("{x0 x1 x2} -> y")


def test_a_parameter_answers_to_its_other_names():
    table = ByParameter([(ROWS[0], 1), (Parameter("u", "~~", "v"), 2)])
    assert [table[key] for key in ("y~x0", "a", "x0 =~ y", "v ~~ u")] == [1, 1, 1, 2]
