"""Graphs and models in other programs' formats.

`dispatch` asks `detection` for the format, and calls `read` or `write` in the module of that name (GML and
GraphML share `networkx_files`). Readers collect the graph in a `builder`, so that refusals name their line.
The `*_syntax` and `adjacency_tables` modules parse for them. `model_files` reads the same inputs as a
`Model`, and `graph_argument` takes any of them where a graph alone is wanted.
`matrix_options` turns or names a matrix, and `other_programs` refuses by name what is not read.

`r_graphs` follows what an R script does to its graph.

For lavaan, `lavaan_syntax` gives the written terms, `lavaan_calls` the options of the R call, and
`lavaan_table` the one table with lavaan's defaults, from which `lavaan` takes both the graph and the model.
`lavaan_writer` writes them back.
"""
