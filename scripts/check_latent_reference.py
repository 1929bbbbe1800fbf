"""Compare `identify_model` with the latent reference files: check_latent_reference.py ENGINE[:STEP] FILE.jsonl ...

With a STEP, only every STEP-th line is run.
"""

import json
import sys
import time
from pathlib import Path

import htcalg


def model_of(row):
    if "graph" in row:
        return htcalg.Model.from_graph(htcalg.MixedGraph.parse(row["graph"]))
    equalities = [line.split("==") for line in row["syntax"].splitlines() if "==" in line]
    return htcalg.Model.from_dict(row | {"equalities": equalities})


def differences(row, engine, timeout=None):
    """The keys of the line that the answer contradicts, or "undecided"."""
    model = model_of(row)
    result = htcalg.identify_model(model, engine=engine, timeout=timeout)
    if result.limit:
        return ["undecided"]
    verdicts = {each: result.parameters[each.name] for each in model.parameters if each.value is None}
    edges = {each.edge: verdict for each, verdict in verdicts.items() if each.edge}
    loadings = [verdict for (tail, _), verdict in edges.items() if tail in model.latent]
    among_observed = {"->".join(edge): verdict for edge, verdict in edges.items() if edge[0] not in model.latent}
    unique = {name for name, verdict in among_observed.items() if verdict.degree == 1}
    finite = {name for name, verdict in among_observed.items() if verdict.finite}
    figures = ("free_parameters", "moments", "dimension", "df", "fibre_dimension", "degree")
    found = {name: getattr(result, name) for name in figures} | {
        "parameter_degrees": {each.compact_name: verdict.degree for each, verdict in verdicts.items()},
        "identifiable": unique == among_observed.keys(),
        "finite_to_one": finite == among_observed.keys(),
        "sign_identifiable": all(verdict.degree_up_to_sign == 1 for verdict in loadings),
        # The criterion is only sufficient, so it may certify less than is true.
        "lfhtc": row.get("lfhtc") and unique == among_observed.keys(),
        "semid_edges": [name for name in row.get("semid_edges", ()) if name in unique],
        "finite_edges": sorted(finite),
    }
    expected = row | ({"finite_edges": sorted(row["finite_edges"])} if "finite_edges" in row else {})
    return [key for key, value in found.items() if key in expected and expected[key] != value]


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    engine, _, step = sys.argv[1].partition(":")
    failed = False
    for name in sys.argv[2:]:
        start, rows = time.perf_counter(), list(map(json.loads, Path(name).read_text().splitlines()))[:: int(step or 1)]
        wrong = [(row.get("id") or row["graph"], keys) for row in rows if (keys := differences(row, engine, 60))]
        summary = f"{len(rows) - len(wrong)} of {len(rows)} lines agree, in {time.perf_counter() - start:.0f} s"
        print(*wrong, f"{Path(name).name}: {summary}", sep="\n", flush=True)
        failed |= bool(wrong)
    sys.exit(failed)
