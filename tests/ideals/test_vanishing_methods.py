"""Each way of showing that a vanishing ideal is whole, against another."""

import json
import shutil
import subprocess
from itertools import combinations, permutations
from random import Random

import pytest
from helpers import inside, mixed_graphs, require
from hypothesis import HealthCheck, assume, given, settings

import htcalg
from htcalg import MixedGraph, vanishing_ideal
from htcalg.algebra.parsing import as_polynomial
from htcalg.algebra.polynomial import common_ring
from htcalg.algebra.sections import Sections
from htcalg.algebra.sparse import from_flint
from htcalg.groebner.engine import Engine
from htcalg.groebner.saturation import is_saturated
from htcalg.ideals import low_degrees, vanishing_search
from htcalg.ideals.graded.primality import is_prime
from htcalg.ideals.triangular import triangular_factors
from htcalg.limits import Deadline

NEVER, PRIME = Deadline(None), 2**22 - 3
NOT_COHEN_MACAULAY = "1->5, 2->3, 2->5, 3->4, 4->1, 1<->3, 2<->4, 2<->5"
# Generators, codimension, and whether the ideal is prime.
IDEALS = {
    "twisted cubic": ("x*z-y^2, y*w-z^2, x*w-y*z", 2, True),
    "two quadrics": ("x^2+y^2-z*w, x*y-z^2+3*w^2", 2, True),
    "rational quartic": ("x*w-y*z, y^3-x^2*z, z^3-y*w^2, x*z^2-y^2*w", 2, True),
    "cusp": ("x^3-y^2*z", 1, True),
    "cubic and line": ("x*z-y^2, y*w-z^2", 2, False),
    "two planes": ("x^2-y^2", 1, False),
    "two conics": ("x*y-z^2, w^2-x^2", 2, False),
    "skew lines": ("x*z, x*w, y*z, y*w", 2, False),
    "double line": ("x^2, y", 2, False),
    "double cone": ("x^2*y^2-2*x*y*z^2+z^4", 1, False),
    "embedded point": ("x^2, x*y, x*z", 1, False),
    "embedded origin": ("x^2, x*y, x*z, x*w", 1, False),
    "plane and line": ("x*y, x*z", 1, False),
}


def raws(*texts):
    return common_ring([as_polynomial(text) for text in texts])[1]


@pytest.mark.parametrize(("text", "codimension", "prime"), IDEALS.values(), ids=IDEALS)
def test_primality_by_sections(text, codimension, prime):
    generators = [from_flint(f, range(4), int) for f in raws(*text.split(","))]
    # The rational quartic is not Cohen–Macaulay.
    is_provable = text != IDEALS["rational quartic"][0]
    for seed in range(3):
        assert is_prime(generators, codimension, PRIME, Random(seed), 10**8, NEVER) == (prime and is_provable)


def test_primality_is_not_claimed_without_the_work_or_in_a_lower_codimension():
    cubic = [from_flint(f, range(4), int) for f in raws(*IDEALS["twisted cubic"][0].split(","))]
    assert not is_prime(cubic, 2, PRIME, Random(0), 10**5, NEVER)
    assert not is_prime(cubic, 3, PRIME, Random(0), 10**10, NEVER)
    assert not is_prime(cubic, 1, PRIME, Random(0), 10**10, NEVER)


@pytest.mark.parametrize(("rows", "columns", "order", "points"), [(2, 6, 2, 6), (3, 4, 2, 10), (4, 5, 3, 50)])
def test_a_section_of_generic_minors_has_giambellis_number_of_points(rows, columns, order, points):
    def sign(image):
        return (-1) ** sum(a > b for a, b in combinations(image, 2))

    minors = [
        {
            tuple(i * columns + j for i, j in zip(down, image, strict=True)): sign(image)
            for image in permutations(across)
        }
        for down in combinations(range(rows), order)
        for across in combinations(range(columns), order)
    ]
    codimension = (rows - order + 1) * (columns - order + 1)
    sections = Sections(minors, codimension, PRIME, Random(0), NEVER)
    sections.work = 10**9
    assert sections.points().degree() == points
    assert is_prime(minors, codimension, PRIME, Random(0), 10**9, NEVER)
    assert not is_prime(minors[1:], codimension, PRIME, Random(0), 10**9, NEVER)


def test_singular_agrees_on_which_ideals_are_prime():
    require(shutil.which("Singular"), "Singular")
    script = 'LIB "primdec.lib"; ring R = 0, (x,y,z,w), dp; ideal I; list L;'
    for text, _, _ in IDEALS.values():
        script += f"I = std(ideal({text})); L = minAssGTZ(I); print(4 - dim(I));"
        script += "print(size(L) == 1 && size(reduce(L[1], I)) == 0);"
    done = subprocess.run(["Singular", "-q"], input=script + "quit;", capture_output=True, text=True, timeout=60)
    assert list(map(int, done.stdout.split())) == [x for _, *answers in IDEALS.values() for x in answers]


def test_a_saturated_ideal_is_recognised_modulo_a_prime():
    f, g, h, x, y, line = raws("x*z-y^2", "y*w-z^2", "x*w-y*z", "x", "y", "y*x+z^2")
    assert is_saturated([f, g, h], [x, y, line], range(4), 10**8, NEVER)
    assert is_saturated([f, g], [x], range(4), 10**8, NEVER)
    assert not is_saturated([f, g], [x, y], range(4), 10**8, NEVER) and not is_saturated(
        [f, g], [line], range(4), 10**8, NEVER
    )


def test_a_triangular_system_names_what_to_saturate_at():
    f, g, x, y = raws("x*z-y^2", "y*w-z^2", "x", "y")
    w_z_first = [0, 3, 1, 2]
    assert triangular_factors([f, g], 2, [w_z_first], bool) == [x, y]
    assert triangular_factors([f, g], 2, [[2, 3, 0, 1]], bool) is None


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        (NOT_COHEN_MACAULAY, [4, 4, 6, 6]),
        ("1->2, 1->3, 2->4, 4->1, 3<->4", [9]),
        ("1->2, 1->3, 2->4, 3->4, 4->1", [13]),
        ("1->2->3->4", [2, 2, 2, 2, 2]),
    ],
)
def test_these_need_no_engine(monkeypatch, text, degrees):
    monkeypatch.delattr(Engine, "_answer")
    graph = MixedGraph.parse(text)
    ideal = vanishing_ideal(graph, engine="sympy")
    assert ideal.complete and [f.degree for f in ideal.generators] == degrees
    sigma = htcalg.random_parameters(graph).covariance()
    for f in ideal.generators:
        values = {f"s{i + 1}_{j + 1}": x for i, row in enumerate(sigma) for j, x in enumerate(row)}
        assert f.to_sympy().xreplace({x: values[str(x)] for x in f.to_sympy().free_symbols}) == 0


@settings(max_examples=25, suppress_health_check=list(HealthCheck))
@given(mixed_graphs(5))
def test_saturation_finishes_what_the_low_degrees_begin(graph):
    require(shutil.which("Singular"), "Singular")
    assume(graph.is_acyclic)
    whole = vanishing_ideal(graph)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(low_degrees, "_fits", lambda search, _: search.degree < 2)
        patch.setattr(vanishing_search, "_PRIMALITY_WORK", 0)
        assert vanishing_ideal(graph).generators == whole.generators


@pytest.fixture
def cut_short(monkeypatch):
    def stop(*_):
        raise htcalg.LimitError("the time limit was reached")

    whole = vanishing_ideal(NOT_COHEN_MACAULAY)
    with monkeypatch.context() as patch:
        patch.setattr(low_degrees, "_fits", lambda search, _: search.degree < 5)
        patch.setattr(vanishing_search, "is_saturated", stop)
        return vanishing_ideal(NOT_COHEN_MACAULAY), whole


def test_an_incomplete_list_is_whole_up_to_a_degree(cut_short):
    part, whole = cut_short
    low = [f for f in whole.generators if f.degree <= 5]
    assert not part.complete and part.complete_to_degree == 5 and whole.complete_to_degree is None
    assert len(part.generators) == len(low) and inside(low, part.generators)
    assert "Up to degree 5 the list is minimal and lacks nothing" in part.to_text()
    assert any("up to degree 5" in line for line in htcalg.verify(part.to_dict()).checked)


@pytest.mark.parametrize(("kept", "degree"), [([0, 1], 6), ([0], 5), ([0, 0], 5), ([0, 1, 1], 5), ([0, 1], 0)])
def test_verify_refutes_a_wrong_degree(cut_short, kept, degree):
    data = json.loads(json.dumps(cut_short[0].to_dict()))
    saved = data["vanishing_ideal"]
    saved |= {key: [saved[key][k] for k in kept] for key in ("generators", "degrees", "terms", "minors")}
    saved["complete_to_degree"] = degree
    with pytest.raises(htcalg.CertificateError):
        htcalg.verify(data)
