"""All the constraints of any model up to a degree, by the multigraded implicitization of Cummings and Hollering.

The model's grading splits the `monomials` of each degree into small pieces. In each, the constraints are the linear
relations among the monomials' values at random model points (`samples`). `pieces` screens them all at once, and
in the few that have relations `choice` picks what the earlier `generators` do not give. `proofs` shows that those
vanish, `primality` that no higher degree has more, and `listing` is the function and the result that users see.
"""
