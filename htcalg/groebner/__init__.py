"""Gröbner bases. `engines` chooses an `engine`, sympy or Singular, which runs in a child `process`.

`saturation` is built on either.
"""
