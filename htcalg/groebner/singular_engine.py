"""Singular, as one long-lived process. Scripts hold only anonymous variables and integers, never users' names."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpz_mpoly

from htcalg.algebra.ring import context
from htcalg.groebner.engine import ChildEngine, Counter, Question
from htcalg.groebner.process import BEGIN, END, Child
from htcalg.limits import Deadline


class SingularEngine(ChildEngine):
    def __init__(self, program: str) -> None:
        super().__init__(Child("Singular", [program, "--quiet", "--no-tty", "--no-rc", "--no-warn", "--no-shell"]))

    def _request(self, question: Question, nonce: str) -> str:
        polynomials, candidates, order, modulus = question
        blocks = (order.weights[: order.eliminated], order.weights[order.eliminated :])
        ordering = ",".join(f"wp({','.join(map(str, block))})" for block in blocks if block)
        # Singular carries on after an error, so the frame opens first and holds every complaint.
        # The marks are joined by Singular, so that an echo of the script is not taken for them.
        script = [
            f'print("{BEGIN}" + "{nonce}");',
            f"ring R = {modulus}, ({','.join(polynomials[0].context().names())}), ({ordering});",
            "short = 0; option(redSB); int k;",
            f"ideal I = {','.join(map(_for_singular, polynomials))};",
        ]
        if candidates is None:
            answer = "print(string(ncols(I))); for (k = 1; k <= ncols(I); k++) { print(string(cleardenom(I[k]))); }"
        else:
            script.append(f"ideal C = {','.join(map(_for_singular, candidates))};")
            answer = "print(string(ncols(C))); for (k = 1; k <= ncols(C); k++) { print(string(reduce(C[k], I) == 0)); }"
        script += [f"I = std(I); {answer}", "kill R; kill k;", f'print("{END}" + "{nonce}");']
        return "\n".join(script)

    def solution_counter(self) -> Counter:
        return self._count_solutions

    def _count_solutions(self, systems: Sequence[str], unknowns: int, prime: int, deadline: Deadline) -> list[int]:
        def request(nonce: str) -> str:
            # All is read before the work starts, so that writing to the pipe cannot block.
            return "\n".join(
                [
                    f'print("{BEGIN}" + "{nonce}");',
                    f"ring R = {prime}, ({','.join(context(unknowns).names())}), dp; option(noredSB); int k;",
                    f"list L = {','.join(f'ideal({system})' for system in systems)};",
                    "print(string(size(L))); for (k = 1; k <= size(L); k++) { print(string(vdim(std(L[k])))); }",
                    f'kill R; kill k; print("{END}" + "{nonce}");',
                ]
            )

        def read(lines: list[str]) -> list[int]:
            if len(lines) != len(systems):
                raise ValueError(f"{len(lines)} answers for {len(systems)} systems")
            return list(map(int, lines))

        return self.child.ask(request, read, deadline)


def _for_singular(polynomial: fmpz_mpoly) -> str:
    """Singular copies a sum at every +, so long ones are added in brackets."""
    terms = str(polynomial).replace(" - ", " + -").split(" + ")
    while len(terms) > 1:
        terms = [f"({'+'.join(terms[start : start + 30])})" for start in range(0, len(terms), 30)]
    return terms[0]
