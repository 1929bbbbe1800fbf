"""sympy.groebner, in a process of its own so that a time limit holds in any thread and on any system."""

from __future__ import annotations

import json
import os
import sys

from htcalg.groebner.engine import ChildEngine, Question
from htcalg.groebner.process import Child


class SympyEngine(ChildEngine):
    def __init__(self) -> None:
        root = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
        path = os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))
        # -P keeps files in the user's working directory from shadowing the libraries.
        command = [sys.executable, "-P", "-m", "htcalg.groebner.sympy_worker"]
        super().__init__(Child("sympy", command, os.environ | {"PYTHONPATH": path}))

    def _request(self, question: Question, nonce: str) -> str:
        polynomials, candidates, order, modulus = question
        tested = None if candidates is None else list(map(str, candidates))
        return json.dumps([nonce, list(map(str, polynomials)), tested, order, modulus])
