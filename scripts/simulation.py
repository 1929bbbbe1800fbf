"""Coverage of 95% intervals and level of the 5% test on true models: simulation.py [REPLICATIONS] [estimate | fit]

Exits with 1 unless every level is within 3.5 to 6.5%, and every coverage within 93 to 97% for `estimate` and 94 to 96%
for `fit`. With far fewer replications than the default, chance alone leaves those bands.
"""

import sys

import numpy

import htcalg

SAMPLE_SIZE = 2_000
CASES = {
    "chain": "1->2->3->4",
    "instrument": "z->x->y->w, x<->y",
    "verma": htcalg.PAPER_GRAPHS["verma"],
    "gadget": htcalg.PAPER_GRAPHS["gadget"],
    "feedback": "a->x->y->x, b->y, c->x, x<->y, a<->b",
    "nested": "1->2->3->4->5, 3->5, 2<->4, 1<->5",
}
FIT_CASES = {
    "verma": htcalg.PAPER_GRAPHS["verma"],
    "feedback": "a->x->y->x, b->y, c->x, x<->y",
    "factor": "f =~ a + b + c + d",
    "mediation": "f =~ a + k*b + k*c; f ~ g*x; y ~ h*f + x; indirect := g*h",
}


def simulate(graph, replications, random):
    slopes = {edge: 0.6 - 0.05 * k for k, edge in enumerate(graph.directed)}
    errors = dict.fromkeys(graph.bidirected, 0.3) | {(v, v): 1.0 for v in graph.vertices}
    sigma = numpy.array(htcalg.Parameters(graph, slopes, errors).covariance())
    truth = htcalg.estimate(graph, sigma)
    covered, rejected = [], []
    for _ in range(replications):
        data = random.multivariate_normal(numpy.zeros(len(sigma)), sigma, SAMPLE_SIZE, method="cholesky")
        result = htcalg.estimate(graph, numpy.cov(data, rowvar=False), SAMPLE_SIZE)
        pairs = [(result.coefficients[edge], value) for edge, value in slopes.items()]
        pairs += [(result.error_covariances[pair], value) for pair, value in errors.items()]
        pairs += [(result.total_effects[pair], value.estimate) for pair, value in truth.total_effects.items()]
        covered.append([abs(found.estimate - value) <= 1.959964 * found.std_error for found, value in pairs])
        rejected.append(result.test.p_value < 0.05)
    return 100 * numpy.mean(covered, axis=0), 100 * numpy.mean(rejected)


def true_covariance(model):
    """Σ at plain values, by the model's own equation and without `fit`."""
    position = {name: place for place, name in enumerate(model.observed + model.latent)}
    slopes, errors = numpy.zeros((2, len(position), len(position)))
    for row in model.parameters:
        if row.edge:
            slopes[position[row.edge[0]], position[row.edge[1]]] = 0.6 if row.value is None else row.value
        elif row.op == "~~":
            i, j = position[row.lhs], position[row.rhs]
            errors[i, j] = errors[j, i] = 1.0 if i == j else 0.3
    paths = numpy.linalg.inv(numpy.eye(len(position)) - slopes)
    return position, slopes, errors, paths, (paths.T @ errors @ paths)[: len(model.observed), : len(model.observed)]


def simulate_fit(model, replications, random):
    position, slopes, errors, paths, sigma = true_covariance(model)
    truth = {}
    for row in model.parameters:
        if row.op == ":=":
            truth[row.name] = 0.6 * 0.6
        elif row.value is None:
            i, j = map(position.get, row.edge or (row.lhs, row.rhs))
            truth[row.name] = (slopes if row.edge else errors)[i, j]
    root, covered, rejected = numpy.linalg.cholesky(sigma), [], []
    for _ in range(replications):
        data = random.standard_normal((SAMPLE_SIZE, len(sigma))) @ root.T
        result = htcalg.fit(model, numpy.cov(data, rowvar=False), SAMPLE_SIZE)
        pairs = [(result.parameters[name], value) for name, value in truth.items()]
        pairs += [(each.total, paths[position[v], position[w]]) for (v, w), each in result.effects.items()]
        covered.append([abs(x.estimate - value) <= 1.959964 * x.std_error for x, value in pairs if x.std_error])
        rejected.append(result.test.p_value < 0.05)
    return 100 * numpy.mean(covered, axis=0), 100 * numpy.mean(rejected)


METHODS = {
    "estimate": (CASES, htcalg.MixedGraph.parse, simulate, 4_000, 2),
    "fit": (FIT_CASES, htcalg.parse_model, simulate_fit, 6_000, 1),
}

if __name__ == "__main__":
    passed = True
    for method in sys.argv[2:] or METHODS:
        cases, parse, run, replications, margin = METHODS[method]
        replications = int(sys.argv[1]) if len(sys.argv) > 1 else replications
        for name, text in cases.items():
            coverage, level = run(parse(text), replications, numpy.random.default_rng(0))
            span = f"{coverage.min():.1f} to {coverage.max():.1f}%"
            print(f"{method:8} {name:11} coverage {span} ({len(coverage)} intervals), level {level:.1f}%", flush=True)
            passed &= abs(coverage - 95).max() <= margin and 3.5 <= level <= 6.5
    sys.exit(not passed)
