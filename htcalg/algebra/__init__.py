"""Polynomials, rational functions and linear algebra on FLINT.

A `ring` names its `variables`. Users see a `polynomial` or a `rational_function`, and give text (`parsing`), `numbers`
and `labels`. Expansion stays within a `budget`; `factors` and `minors` say what a polynomial is made of.
Linear algebra runs over `fields`, on `sparse` rows or on `arrays` and `doubles`; `reconstruction` lifts residues to ℚ.
For ideals, `graded` gives minimal generators, `membership` cofactors, and `multiples` further equations. A finite
system is solved in its `quotient`, at proved `roots`. `sections` cut an ideal down to points.
`dual` numbers carry derivatives.
"""
