"""Hold the lavaan reader and writer to lavaan itself, on random syntax and random calls.

    python scripts/compare_lavaan.py [MODELS [SEED]]

Needs R with lavaan; the reader follows version 0.6.14. Prints each difference, and exits with 1 if there is one.
"""

import random
import re
import subprocess
import sys
import warnings
from itertools import combinations, permutations

from htcalg import HtcalgWarning, InputError, format_graph
from htcalg.formats.graphs.model_files import parse_model

TABLES = """
if (!suppressMessages(require(lavaan, quietly = TRUE))) quit(status = 77)
set.seed(1)
d <- as.data.frame(matrix(rnorm(700), 100, dimnames = list(NULL, c("a", "b", "c", "d", "e", "u", "v"))))
S <- cov(d); M <- colMeans(d)
for (call in readLines("stdin")) {
  fit <- try(suppressWarnings(eval(parse(text = call))), silent = TRUE)
  if (inherits(fit, "try-error")) { cat("\\n"); next }
  p <- parTable(fit)
  value <- ifelse(p$free > 0 | p$exo > 0, NA, p$ustart)
  cat(paste(lavNames(fit, "ov"), collapse = " "), paste(p$lhs, p$op, p$rhs, p$label, value, sep = "|"), sep = ";")
  cat("\\n")
}
"""
QUICK = "do.fit = FALSE, h1 = FALSE, baseline = FALSE, check.start = FALSE"
SWITCHES = """std.lv orthogonal orthogonal.x orthogonal.y meanstructure auto.fix.first auto.fix.single auto.cov.lv.x
    auto.cov.y int.ov.free int.lv.free fixed.x"""
CHOICES = ['missing = "fiml"', 'mimic = "Mplus"', 'mimic = "EQS"', 'estimator = "GLS"', "effect.coding = TRUE"]
CHOICES += ['estimator = "MLR"', 'estimator = "ULS"', 'start = "simple"', 'missing = "two.stage"']
CHOICES += ['effect.coding = "loadings"', 'effect.coding = "intercepts"', 'constraints = ".p2. == 2*.p3."']


def random_syntax(rng):
    observed, latent = list("abcdeuv"), list("fgh")[: rng.randrange(4)]

    def term(name):
        if rng.random() < 0.55:
            return name
        modifiers = ["0", "NA", "k", "k", "m", "1", "-.5", "(1/3)", "start(2)", 'label("q")', "NA*n", "2*3", ".p2."]
        modifiers += ['equal("f=~a")', 'equal("a~b")', 'equal("c~~c")']
        return " + ".join(f"{each}*{name}" for each in rng.sample(modifiers, rng.choice([1, 1, 2])))

    lines, taken = [], set()
    for k, factor in enumerate(latent):
        indicators = rng.sample(observed + latent[:k], rng.choice([0, 1, 1, 2, 3, 3]))
        taken |= {(factor, name) for name in indicators}
        lines.append(f"{factor} =~ {' + '.join(map(term, indicators)) or 0}")
    names = observed + latent
    arrows = rng.sample([pair for pair in permutations(names, 2) if pair not in taken], rng.randint(1, 5))
    lines += [f"{w} ~ {term(v)}" for v, w in arrows]
    arcs = rng.sample(list(combinations(names, 2)), rng.randrange(3))
    arcs += [(v, v) for v in rng.sample(names, rng.randrange(3))]
    lines += [f"{v} ~~ {term(w)}" for v, w in (rng.sample(arc, 2) for arc in arcs)]
    lines += [f"{v} ~ {term('1')}" for v in rng.sample(names, rng.choice([0, 0, 1, 2]))]
    lines += rng.choice([[], [], ["z := .p1.*.p2."]])
    rng.shuffle(lines)
    return "; ".join(lines)


def random_call(rng):
    syntax = random_syntax(rng)
    if rng.random() < 0.4:
        return f"sem('{syntax}', data = d, fixed.x = FALSE, {QUICK})"
    function = rng.choice(["sem", "cfa", "growth", "lavaan", "lavaan"])
    options = [f"{name} = {rng.choice('TTF')}" for name in rng.sample(SWITCHES.split(), rng.randrange(5))]
    options += ["auto.var = TRUE"] * (function == "lavaan") + rng.sample(CHOICES, rng.randrange(2))
    data = rng.choice(["data = d"] * 5 + ["sample.cov = S, sample.mean = M, sample.nobs = 100"])
    return f"lavaan::{function}({', '.join([repr(syntax), data, *options, QUICK])})"


def lavaan_tables(calls):
    """For each call (observed, rows), or None where lavaan fails. None for all without lavaan."""
    run = subprocess.run(["Rscript", "-e", TABLES], input="\n".join(calls) + "\n", capture_output=True, text=True)
    if run.returncode == 77:
        return None
    run.check_returncode()
    tables = [line.split(";") for line in run.stdout.splitlines()]
    return [(first.split(), [row.split("|") for row in rows]) if rows else None for first, *rows in tables]


def difference(model, observed, table):
    def row(lhs, op, rhs, label, value):
        # Either side gives a row its number as a label when it needs one.
        label = "" if re.search(r"\.p\d|~", label) else label
        return lhs, op, "" if op == ":=" else rhs, label, None if value in (None, "NA") else round(float(value), 9)

    ours, theirs = [row(*each) for each in model.parameters], [row(*each) for each in table if each[1] != "=="]
    if list(model.observed) != observed:
        return f"observed {model.observed}, in lavaan {observed}"
    if ours != theirs:
        return (
            f"only here {[r for r in ours if r not in theirs]}, only in lavaan {[r for r in theirs if r not in ours]}"
        )
    # lavaan writes a shared label as one == row for each further use.
    groups = {}
    for each in model.parameters:
        if each.value is None and each.op != ":=":
            groups.setdefault(each.label or each.compact_name, []).append(each)
    ties = len(model.equalities) + sum(len(group) - 1 for group in groups.values())
    found = len({tuple(each) for each in table if each[1] == "=="})
    return None if ties == found else f"{ties} equalities, in lavaan {found}"


def compare(count, seed):
    """The number of tables compared, and the differences. None without lavaan."""
    rng = random.Random(seed)
    cases, differences = [], []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HtcalgWarning)
        for k in range(count):
            call = random_call(rng)
            try:
                model = parse_model(f"fit <- {call}")
            except InputError as error:
                if not re.search("different values|both a label|contradicts|the label '.p3.'", str(error)):
                    differences.append(f"{call}\n  refused: {error}")
                continue
            cases.append((call, model))
            text = format_graph(model, "lavaan").replace("\n", "; ")
            copy = parse_model(text)
            added = set(copy.parameters) - set(model.parameters)
            if set(model.parameters) - set(copy.parameters) or any(row.value != 0 for row in added):
                differences.append(f"{call}\n  does not read back")
            if k % 4 == 0:
                cases.append((f"sem('{text}', data = d, fixed.x = FALSE, {QUICK})", copy))
    if (tables := lavaan_tables([call for call, _ in cases])) is None:
        return None
    for (call, model), table in zip(cases, tables, strict=True):
        if table and (found := difference(model, *table)):
            differences.append(f"{call}\n  {found}")
    return sum(map(bool, tables)), differences


if __name__ == "__main__":
    given = [int(word) for word in sys.argv[1:]]
    result = compare(*given, *(2000, 0)[len(given) :])
    if result is None:
        sys.exit("needs R with lavaan")
    print(*result[1], f"{result[0]} tables compared, {len(result[1])} differences", sep="\n")
    sys.exit(bool(result[1]))
