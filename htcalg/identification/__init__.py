"""Is it determined? The *fibre* over Σ is the set of parameters that produce it.

`verdicts` asks the graphical criteria first, and then the fibre. `fibre_equations` sets up the fibre's equations and
solves what is linear in them. `fibre_size` counts its points over a random Σ, modulo a prime; `fibre_solutions`
lists them over the user's Σ, exactly. `dimension` is the dimension of the model.
"""
