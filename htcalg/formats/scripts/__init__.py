"""Polynomials and formulas as text.

`polynomial_files` reads lists. `ideal_scripts` writes for computer algebra systems, and `formula_scripts` in the
`formula_languages`.
"""
