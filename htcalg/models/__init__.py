"""A model's parameters and the Σ that they produce, which all three questions start from.

`equations` has the b_ij, and `parametrisation` has Σ as a function of symbols. `points` draws exact or modular
points of the model. `parameters` holds the values that users see, and `membership` tells whether they reproduce a
given Σ.

A `model` as it was written is a `table` of parameters, with `expressions` in its labels. `equalities` solves those, and
`parameter_map` gives each entry as a polynomial in free parameters. On that map, `moments` computes at a point,
`moment_equations` ties parameters to moments, `symmetries` finds scales and sign flips, and `quantities` are what can
be asked about. Its `grading` splits the search for identities, and `symbolic` proves one.
"""
