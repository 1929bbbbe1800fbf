"""The census of five vertices on one core, against a loop over `identify`. CPU time, with the engine's.

The loop is timed on a seeded sample of the same graphs, and scaled; making its graphs is not counted. The census's
time includes its worker, enumeration and checkpoints. With sympy it too is timed on a sample, of directed parts.
"""

import ctypes
import shutil
import sys
from functools import cache
from random import Random

from common import QUICK, report, run_parts, timed

import htcalg
from htcalg.batch.census.family import Family
from htcalg.batch.census.tally import tally
from htcalg.graphs.counting import class_counts
from htcalg.graphs.enumeration import directed_parts

SIZE = 4 if QUICK else 5
TARGET = 4
# Seconds for one graph, on both sides. Some cyclic graphs take sympy far longer.
LIMIT = 3
PR_SET_CHILD_SUBREAPER = 36


@cache
def families(acyclic):
    return {part: Family(part) for part in directed_parts(SIZE, acyclic) if part.is_acyclic == acyclic}


def loop_seconds(among, engine, number):
    """For all graphs of these families, from a uniform sample."""
    random, sizes = Random(0), [len(family.arcs) for family in among]
    chosen = random.choices(among, sizes, k=50 if QUICK else number)
    graphs = [family.member(random.randrange(len(family.arcs))) for family in chosen]
    # Starting the engine is not scaled up.
    htcalg.identify("1->2->3->1", engine=engine)
    seconds, _ = timed(lambda: [htcalg.identify(graph, engine=engine, timeout=LIMIT).verdict for graph in graphs])
    return seconds * sum(sizes) / len(graphs)


def compare(acyclic, ours):
    label = f"{sum(class_counts(SIZE, acyclic)):,} {'acyclic' if acyclic else 'cyclic'} graphs, with Singular"
    report(label, ours, "the loop", loop_seconds(list(families(acyclic).values()), "singular", 5000), TARGET)


@cache
def census_seconds(acyclic):
    # A worker's Singular outlives it by a moment. Unless this process adopts it, its time is not counted.
    if sys.platform != "linux" or ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0):
        print("On this system the census's time may leave out Singular's.")
    seconds, result = timed(htcalg.census, SIZE, acyclic=acyclic, jobs=1, engine="singular", progress=False)
    assert result.complete
    return seconds


def acyclic():
    if shutil.which("Singular"):
        compare(True, census_seconds(True))
    else:
        print("Singular is not installed.")


def cyclic():
    if shutil.which("Singular"):
        compare(False, census_seconds(False) - census_seconds(True))
    else:
        print("Singular is not installed.")


def sympy():
    for is_acyclic, number, graphs in ((True, 40, 1500), (False, 8, 400)):
        parts = Random(0).sample(list(families(is_acyclic)), 2 if QUICK else number)
        among = [families(is_acyclic)[part] for part in parts]
        loop = loop_seconds(among, "sympy", graphs)
        ours, _ = timed(lambda parts=parts: [tally(part, "sympy", 0, LIMIT) for part in parts])
        label = f"{sum(len(family.arcs) for family in among):,} {'acyclic' if is_acyclic else 'cyclic'} graphs"
        print(f"{label}, with sympy: htcalg {ours:.1f} s, the loop {loop:.1f} s, {loop / ours:.1f} times faster")


if __name__ == "__main__":
    run_parts(acyclic, cyclic, sympy)
