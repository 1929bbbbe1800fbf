"""Parameter tables from short text, random tiny ones, and their fibres by brute force in Singular."""

import re
import subprocess
from fractions import Fraction
from itertools import combinations, permutations

from flint import fmpq, fmpq_mpoly_ctx

from htcalg import Model

PRIME = 536_870_909


def table(text, latent="", equalities=()):
    """Rows such as "f =~ 1*x; y ~ a*x; x ~~ x; x ~1 m*; d := a + 1", with no defaults but free observed variances."""
    rows = []
    for line in text.split(";"):
        lhs, op, rhs = line.split(maxsplit=2)
        modifier, _, rhs = ("", "", rhs) if op == ":=" else rhs.rpartition("*")
        rows.append((lhs, op, rhs, *((modifier, None) if modifier[:1].isalpha() else ("", modifier or None))))
    names = dict.fromkeys(name for row in rows if row[1] != ":=" for name in (row[0], row[2]) if name)
    observed = [name for name in names if name not in latent.split()]
    rows += [(v, "~~", v, "", None) for v in observed if not any(row[:3] == (v, "~~", v) for row in rows)]
    exact = [(*row[:4], row[4] and Fraction(row[4])) for row in rows]
    return Model(exact, observed, latent.split(), equalities)


def random_table(random):
    """(model, effects). Every free row has a label; an equality gives the label e in terms of others."""
    observed, latent = ["x", "y", "z"][: random.choice([2, 3, 3, 3])], ["f", "g"][: random.choice([0, 1, 1, 1, 2, 2])]
    names = observed + latent
    arrows = {(h, v) for h in latent for v in random.sample(observed, random.randint(1, len(observed)))}
    arrows |= set(random.sample(list(permutations(names, 2)), random.randint(not latent, 2)))
    cells = [(head, "~", tail) for tail, head in sorted(arrows)]
    cells += [(v, "~~", w) for v, w in random.sample(list(combinations(names, 2)), random.random() < 0.4)]
    cells += [(v, "~1", "") for v in random.sample(names, 2 * (random.random() < 0.25))]
    cells += [(v, "~~", v) for v in names]
    rows, labels, equalities = [], [], []
    for lhs, op, rhs in cells:
        chance, is_variance = random.random(), lhs == rhs
        alike = [row[3] for row in rows if row[3] and row[3] != "e" and (row[1] == op or chance < 0.03)]
        if is_variance and lhs in latent and random.random() < 0.6:
            rows.append((lhs, op, rhs, "", random.choice([1, 1, 1, 2, 0])))
        elif alike and chance < 0.2:
            rows.append((lhs, op, rhs, random.choice(alike), None))
        elif labels and not equalities and chance < 0.27:
            form = random.choice(["{}*{}", "1 - {}^2", "2*{} + {}", "-{}", "0", "{}*{} + 3"])
            equalities.append(("e", form.format(*random.choices(labels, k=2))))
            rows.append((lhs, op, rhs, "e", None))
        elif labels and (chance < 0.37 or len(labels) == 6):
            rows.append((lhs, op, rhs, "", random.choice([0, 1, 2] if is_variance else [1, 2, Fraction(-1, 3)])))
        else:
            labels.append(f"p{len(labels)}")
            rows.append((lhs, op, rhs, labels[-1], None))
    for name, form in (("sum", "{} + {}"), ("other", random.choice(["{}*{}", "{}/{}", "{}/({} + 1) - {}", "{}^2"]))):
        rows.append((name, ":=", form.format(*random.choices(labels, k=3)), "", None))
    return Model(rows, observed, latent, equalities), [tuple(random.sample(names, 2))]


def _expanded(model):
    """The labels; det(I − Λ) and the adjugate, by Faddeev–LeVerrier; each moment as a numerator and a power of det."""
    rows = [row for row in model.parameters if row.op != ":="]
    labels = sorted({row.label for row in rows} - {""})
    ring, names = fmpq_mpoly_ctx.get(labels), model.observed + model.latent
    zero = ring.constant(0)
    slopes, errors, intercepts = {}, {}, {}
    for row in rows:
        value = ring.gen(labels.index(row.label)) if row.label else zero + fmpq(*row.value.as_integer_ratio())
        if row.op == "~":
            slopes[row.rhs, row.lhs] = value
        elif row.op == "~~":
            errors[row.lhs, row.rhs] = errors[row.rhs, row.lhs] = value
        else:
            intercepts[row.lhs] = value
    adjugate = {(v, w): zero for v in names for w in names}
    step, coefficient, determinant = dict(adjugate), zero + 1, zero + 1
    for k in range(1, len(names) + 1):
        step = {(v, w): x + coefficient * int(v == w) for (v, w), x in step.items()}
        adjugate = {key: x + step[key] for key, x in adjugate.items()}
        step = {(v, w): sum((slopes.get((v, u), 0) * step[u, w] for u in names), zero) for v, w in step}
        coefficient = -sum((step[v, v] for v in names), zero) / k
        determinant += coefficient
    moments = [
        (sum((adjugate[s, v] * x * adjugate[t, w] for (s, t), x in errors.items()), zero), 2)
        for k, v in enumerate(model.observed)
        for w in model.observed[k:]
    ]
    if intercepts:
        moments += [(sum((x * adjugate[s, v] for s, x in intercepts.items()), zero), 1) for v in model.observed]
    return labels, determinant, adjugate, moments


def _script(model, effects, random):
    labels, determinant, adjugate, moments = _expanded(model)
    dependent = dict(model.equalities)
    lines = [f"ring R = {PRIME}, ({','.join(labels)},u,w,q), dp; poly D = {determinant};"]
    lines += [
        f"ideal P = {','.join(f'{v} - ({dependent.get(v) or random.randrange(PRIME)})' for v in labels)}; P = std(P);"
    ]
    equations = [f"({top})*reduce(D^{power}, P) - reduce({top}, P)*D^{power}" for top, power in moments]
    equations += [f"{v} - ({value})" for v, value in dependent.items()]
    lines += [
        f"ideal I = {','.join(equations)}, u*D - 1; I = std(I);",
        "ideal J = std(I + q + w); print(dim(J)); print(vdim(J));",
    ]
    ratios = [(label, "1") for label in labels] + [(adjugate[pair], "D") for pair in effects]
    for row in model.parameters:
        if row.op == ":=":
            parts = re.fullmatch(r"(\w+)/(\w+|\(.*\))(.*)", row.rhs)
            ratios.append((f"{parts[1]} + {parts[2]}*(0{parts[3]})", parts[2]) if parts else (row.rhs, "1"))
    for top, bottom in ratios:
        lines += [f"J = eliminate(I + (q - w*({top})) + (w*({bottom}) - 1), {'*'.join(labels)}*u*w); print(deg(J[1]));"]
    keys = ["fibre_dimension", "degree", *labels, *effects, *(row.lhs for row in model.parameters if row.op == ":=")]
    return keys, "\n".join([*lines, "kill R;\n"])


def brute_force(cases, random):
    """For each case: the fibre's dimension, and each thing's number of values; None is infinite."""
    keys, scripts = zip(*(_script(*case, random) for case in cases), strict=True)
    command = ["Singular", "--quiet", "--no-rc", "--no-tty", "--no-warn"]
    done = subprocess.run(command, input="".join(scripts), capture_output=True, text=True, timeout=30, check=True)
    numbers = iter(None if word == "-1" else int(word) for word in done.stdout.split())
    return [{key: next(numbers) for key in own} for own in keys]
