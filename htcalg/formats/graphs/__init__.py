"""Graphs and models in other programs' formats.

`dispatch` asks `detection` for the format, and calls `read` or `write` in the module of that name. Readers collect
the graph in a `builder`, so that refusals name their line. The `*_syntax`, `adjacency_tables` and `r_matrices`
modules parse for them.
"""
