"""Whether a list of generators is minimal.

`decision` chooses among the `proofs`, each of which gives a witness that `verify` can recheck. The usual one is the
rank of a `jacobian`; docs/open-questions.md shows why it always succeeds for the paper's generators.
"""
