"""Is it determined? The *fibre* over Σ is the set of parameters that produce it.

`verdicts` asks the graphical criteria first, and then the fibre. `fibre_equations` sets up the fibre's equations and
solves what is linear in them. `fibre_size` counts its points over a random Σ, modulo a prime; `fibre_solutions`
lists them over the user's Σ, exactly. `dimension` is the dimension of the model.

`model_verdicts` asks the same of a `Model`, and returns a `model_result`. `local_analysis` reads the dimension, and
what moves, from a Jacobian. `model_fibre` counts values: `linear_reduction` solves most of its equations, and
`fibre_functions` computes on the points that are left.
"""
