"""What must Σ satisfy?

`generators` has the paper's constraints, and `graded` those of any model up to a degree.

`vanishing` has all those of a graph. `vanishing_search` starts from the `low_degrees`, and saturates the
`known_constraints`, at factors that may come from a `triangular` solution. Without formulas for Λ, it takes
`resultants` or an `elimination`.

`polynomial_check` tests one polynomial against a graph, and `model_check` against a model; `written` holds an input
in both meanings.
"""
