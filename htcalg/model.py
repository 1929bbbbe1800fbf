"""For old pickles only: they name each class by the module that it was in when they were written.

Unpickling `htcalg.model.fibre.Fibre` imports this module first, and then finds the alias that it registers.
"""

import sys
from importlib import import_module

_MOVED = {
    "analysis": "analysis",
    "comparison": "comparison.relations",
    "fibre": "identification.fibre_solutions",
    "generators": "ideals.generators",
    "identification": "identification.verdicts",
    "minimality": "minimality.decision",
    "parameters": "models.parameters",
    "polynomial_check": "ideals.polynomial_check",
    "recovery": "recovery.rational_map",
    "vanishing": "ideals.vanishing",
    "verification": "verification.result",
}

sys.modules.update({f"{__name__}.{old}": import_module(f"htcalg.{new}") for old, new in _MOVED.items()})
