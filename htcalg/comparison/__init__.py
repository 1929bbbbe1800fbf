"""Comparing models by their constraints. `containment` tests one inclusion, and `relations` draws the conclusions.

`model_containment` and `model_relations` do so for models as written, with the tests in `nesting` and `image`.
"""
