"""Graphical criteria, one a module.

`half_trek` makes a `certificate` from the user's sets or from a `search`, and the plain `checker` rechecks it.
"""
