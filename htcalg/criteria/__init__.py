"""Graphical criteria, one a module.

`half_trek` makes a `certificate` from the user's sets or from a `search`, and the plain `checker` rechecks it.
Large graphs take the `nearby_search`, and algorithms work on an `indexed_certificate`. The other criteria are
`quasi_linear`, `infinite_to_one`, `global_identifiability` and `trek_separation`.
"""
