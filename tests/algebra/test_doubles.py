"""Linear algebra in doubles, against Python's integers and FLINT."""

import numpy
import pytest
from flint import fmpz, nmod_mat
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

from htcalg.algebra.doubles import PRIME_BITS, balanced, echelon, independent_rows, product
from htcalg.algebra.fields import pivot_columns

LARGEST = next(p for p in range(2**PRIME_BITS, 0, -1) if fmpz(p).is_prime())
SEEDS = st.integers(0, 2**32)


def table_of(seed, height, width, prime):
    """Random residues, in which about a third of the rows, and a few columns, depend on earlier ones."""
    random = numpy.random.default_rng(seed)
    table = random.integers(prime, size=(height, width))
    for lines, share in ((table, 0.3), (table.T, 0.02)):
        for k in numpy.flatnonzero(random.random(len(lines)) < share):
            lines[k] = random.integers(prime, size=k) @ lines[:k] % prime
    return table


@pytest.mark.parametrize("length", [1, 2_000, 2_001, 9_000])
def test_a_product_of_the_largest_residues_is_exact(length):
    entries = [LARGEST // 2 - k % 2 for k in range(length)]
    row = numpy.array([entries], dtype=float)
    ((result,),) = balanced(product(row, row.T, LARGEST), LARGEST)
    assert int(result) % LARGEST == sum(x * x for x in entries) % LARGEST and abs(result) <= LARGEST // 2 + 2


@given(SEEDS, st.integers(1, 40), st.sampled_from([1, 7, 70, 71, 120]), st.sampled_from([3, 101, LARGEST]))
def test_the_echelon_form_is_flints(seed, height, width, prime):
    table = table_of(seed, height, width, prime)
    expected, rank = nmod_mat(table.tolist(), prime).rref()
    pivots, rows = echelon(balanced(table.astype(float), prime), prime)
    assert pivots == pivot_columns(expected)
    assert (rows.astype(int) % prime).tolist() == [list(map(int, row)) for row in expected.tolist()[:rank]]


@given(SEEDS, st.integers(1, 30), st.sampled_from([3, 101, LARGEST]))
def test_a_row_with_a_pivot_is_independent_whatever_the_prime(seed, height, prime):
    tables = [table_of(seed + k, height, height + 2, prime) for k in range(5)]
    pivots, irregular = independent_rows(balanced(numpy.array(tables, dtype=float), prime), prime)
    for table, found, is_irregular in zip(tables, pivots, irregular, strict=True):
        expected = pivot_columns(nmod_mat(table.T.tolist(), prime))
        assert is_irregular or set(numpy.flatnonzero(found)) <= set(expected)


def test_random_rows_are_sorted_into_independent_and_dependent():
    random = numpy.random.default_rng(0)
    tables = random.integers(LARGEST, size=(6, 50, 52))
    for k, table in enumerate(tables):
        table[7 * k] = random.integers(LARGEST, size=7 * k) @ table[: 7 * k] % LARGEST
    tables[5, 0, 0] = 0
    pivots, irregular = independent_rows(balanced(tables.astype(float), LARGEST), LARGEST)
    assert irregular.tolist() == [False] * 5 + [True]
    assert [numpy.flatnonzero(~found).tolist() for found in pivots[:5]] == [[7 * k] for k in range(5)]


def test_a_large_product_leaves_the_number_of_threads_as_it_was():
    ones = numpy.ones((300, 300))
    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        assert (product(ones, ones, LARGEST) == 300).all()
        assert threadpool_info() == before
