"""By what formula? `algorithm2` is the paper's recovery of Λ, written once for any kind of number.

`numeric` runs it on a matrix, and `expansion` on polynomials, within a size budget. `rational_map` is the result
that users see; `vertex_steps` writes out what was not expanded, and `typeset` lays formulas out.

`formulas` is for any model, where the half-trek criterion need not apply.
"""
