"""Compare the census's arrays with `identify`, on seeded acyclic graphs: check_census.py [VERTICES [GRAPHS [SEED]]]

The sample leans towards the rare graphs that are finite-to-one beyond the half-trek criterion.
The exit code is 1 if any answer differs.
"""

import sys
from collections import Counter
from random import Random

import numpy

import htcalg
from htcalg.batch.census.criteria import criteria
from htcalg.batch.census.family import Family
from htcalg.batch.census.tally import fibre_degrees
from htcalg.graphs.enumeration import directed_parts


def sampled(family, random):
    """Up to 32 graphs, each with its kind and the census's answers."""
    facts = criteria(family)
    is_htc = facts.solved == family.everyone
    settled = is_htc | facts.lacks_sources

    def some(places, number):
        return random.sample(places.tolist(), min(number, len(places)))

    candidates = numpy.array(some(numpy.flatnonzero(~settled), 150), dtype=int)
    degrees = numpy.where(is_htc, 1, 0)
    degrees[candidates] = fibre_degrees(family, candidates, facts.solved[candidates], "auto", random, None)
    for kind, chosen in {
        "finite, beyond the criterion": some(candidates[degrees[candidates] != 0], 20),
        "infinite by its rank": some(candidates[degrees[candidates] == 0], 6),
        "settled by the criteria": some(numpy.flatnonzero(settled), 6),
    }.items():
        for k in chosen:
            answers = (is_htc[k], facts.no_subset_cycles[k], facts.quasi_linear[k], degrees[k])
            yield kind, family.member(k), tuple(map(int, answers))


def main(vertices=6, graphs=3000, seed=0):
    random, kinds, degrees, wrong = Random(seed), Counter(), Counter(), 0
    parts = list(directed_parts(vertices, True))
    random.shuffle(parts)
    sample = (each for part in parts for each in sampled(Family(part), random))
    for _, (kind, graph, answers) in zip(range(graphs), sample, strict=False):
        result = htcalg.identify(graph, seed=seed)
        truth = (result.certificate.complete, result.no_subset_cycles, result.quasi_linear, result.degree or 0)
        kinds[kind] += 1
        degrees[result.degree or 0] += 1
        if answers != truth or result.limit:
            wrong += 1
            print(f"{graph}: the census has {answers}, and identify {truth}")
    print(f"{kinds.total():,} graphs, {wrong} differ: {dict(kinds)}; by degree: {dict(sorted(degrees.items()))}")
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
