"""The half-trek search against SEMID's graphID.htcID, or against networkx flows where SEMID is absent."""

import sys

from common import ROOT, few, reference_graphs, report, run_parts, time_semid, timed

from htcalg import half_trek_certificate


def time_networkx(graphs):
    print("The baseline is a networkx flow for each vertex and round (needs the test extra).")
    sys.path.append(str(ROOT / "tests"))
    from helpers import solved_by_networkx

    return "networkx", *timed(lambda: [len(solved_by_networkx(graph)) for graph in graphs])


def compare(name, size, target):
    graphs = few(reference_graphs(name, size))
    ours, certificates = timed(lambda: [half_trek_certificate(graph) for graph in graphs])
    peer, theirs, solved = time_semid(graphs) or time_networkx(graphs)
    assert solved == [len(certificate.order) for certificate in certificates], "the answers differ"
    report(f"{len(graphs)} graphs on {size} vertices", ours, peer, theirs, target)


def five():
    compare("identification.jsonl", 5, target=200)


def large():
    compare("large-graphs.txt", 200, target=200)


if __name__ == "__main__":
    run_parts(five, large)
