"""Certify the minimality conjecture on HTC-identifiable graphs, all of them on N vertices or a random sample."""

import argparse
import sys

import htcalg

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("n", type=int)
    parser.add_argument("--random", type=int, metavar="K")
    parser.add_argument("--method", default="jacobian")
    parser.add_argument("--output", help="a result file, to make the run resumable")
    arguments = parser.parse_args()
    method = arguments.method

    def is_minimal(graph):
        result = htcalg.check_minimality(graph, method)
        # A rank from the lemma would confirm the theorem by its own proof, so it counts as unresolved.
        return None if result.witness.get("rank_by") == "lemma" else result.minimal

    if arguments.random:
        graphs = htcalg.random_graphs(arguments.n, arguments.random, htc_identifiable=True)
    else:
        graphs = htcalg.all_graphs(arguments.n, htc_identifiable=True)
    result = htcalg.find_counterexamples(is_minimal, graphs, output=arguments.output)
    print(result)
    print("The generators themselves were differentiated." if method == "jacobian" else "By Gröbner bases.")
    sys.exit(not result.holds)
