"""Polynomials as text: `polynomial_files` reads lists, and `ideal_scripts` writes for computer algebra systems."""
