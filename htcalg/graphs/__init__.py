"""Mixed graphs. Users see a `mixed_graph`, and algorithms an `indexed_graph`, with sets of vertices as `bits`.

Graphs come from `text` (where `text_slips` spots other notations), from `networkx_graphs`, from the paper (`named`) or
from the `enumeration`. `treks` and half-trek `flows` run on them. `presentation` is what a result says of its graph.
`counting` gives the number of graphs without listing them.
"""
