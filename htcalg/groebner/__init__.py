"""Gröbner bases. `engines` chooses an `engine`, which runs in a child `process`.

It is the `singular_engine`, or the `sympy_engine` with its `sympy_worker`; `auto_engine` takes the first that starts.
`incidents` records their failures. `saturation` is built on either.
"""
