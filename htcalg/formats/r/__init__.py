"""R code, which is read and never run.

`syntax` splits it into statements and calls. `variables` follows the statements that spell out vectors and matrices,
with the functions of `values`.
"""
