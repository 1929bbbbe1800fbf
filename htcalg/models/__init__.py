"""A model's parameters and the Σ that they produce, which all three questions start from.

`equations` has the b_ij, and `parametrisation` has Σ as a function of symbols. `points` draws exact or modular
points of the model. `parameters` holds the values that users see, and `membership` tells whether they reproduce a
given Σ.
"""
