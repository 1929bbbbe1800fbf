import pickle
from contextlib import suppress

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from htcalg import InputError
from htcalg.algebra.parsing import as_polynomial

expressions = st.recursive(
    st.sampled_from(["x", "v_1", "s1_2", "s10_11", "2", "-3"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*"), inner) | st.builds("({})**2".format, inner)
    ),
    max_leaves=6,
)


@given(expressions, expressions)
def test_parsing_and_arithmetic_agree_with_sympy(one, other):
    f, g = as_polynomial(one), as_polynomial(other)
    assert (f * g - 2 * f + g).to_sympy() == sympy.expand(f"({one}) * ({other}) - 2 * ({one}) + ({other})")
    for copy in (as_polynomial(str(f)), as_polynomial(f.to_sympy()), pickle.loads(pickle.dumps(f))):
        assert copy == f and hash(copy) == hash(f)


def test_entries_by_name_and_by_position():
    vertices = ("a", "b c", "3")
    f = as_polynomial('σ(a,"b c") * cov(3, a) / 2 − s2_1^2', vertices)
    assert str(f) == "-2*s1_2^2 + s1_2*s1_3"
    assert as_polynomial(f.to_text(), vertices) == f


@pytest.mark.parametrize(
    "text",
    [
        "",
        "x +",
        "(x",
        "x y",
        "2x",
        "x / y",
        "x / 0",
        "x^y",
        "x^-1",
        "x^999",
        "(9^200)^200",
        "(a+b+c+d+e+f+g)^99",
        "open('f')",
    ],
)
def test_bad_text_is_refused(text):
    with pytest.raises(InputError, match="polynomial"):
        as_polynomial(text)


@given(st.text("xs12_+-*/^(), .σ", max_size=14))
def test_damaged_text_is_read_consistently_or_refused(text):
    with suppress(InputError):
        polynomial = as_polynomial(text)
        assert as_polynomial(str(polynomial)) == polynomial


def test_long_polynomials_are_abridged_only_for_people():
    f = as_polynomial("(a + b + c)^5")
    assert f.to_text().endswith("(21 terms)") and "21 terms" in f.to_latex()
    assert f.to_text(full=True) == str(f) and "terms" not in f.to_latex(full=True)
