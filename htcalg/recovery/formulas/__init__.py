"""A formula for each identifiable parameter of any model, and a minimal polynomial for each with finitely many values.

A formula is first found as a `program`: linear systems whose entries are polynomials in Σ and in earlier solutions.
Which rows to use is decided at one random point, modulo a prime, in a `workspace`. `linear_steps` takes the model's
equations as they stand, `elimination` multiplies them by monomials, and `derivation` runs the two until all `targets`
are answered; `half_treks` is the short cut for a large graph. `closed_forms` then takes the `step_expansion`, or finds
a lower degree by `interpolation`, and checks what is not yet proved.

`search` runs all this, and returns the `result`. Its text comes from `wording`, `minors` and `layout`, and its saved
steps from `program_json`. `values` evaluates it at a matrix, and `all_solutions` matches the roots there.
"""

# The one reason for a missing formula that is no limit.
NOT_RATIONAL = "it is no rational function; its definition gives it from the other formulas"
