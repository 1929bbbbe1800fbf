"""What must Σ satisfy?

`generators` has the paper's constraints. `vanishing` has all of them: `vanishing_search` saturates the
`known_constraints`, or eliminates Λ. `polynomial_check` tests one polynomial against both.
"""
