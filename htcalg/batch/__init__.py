"""Many graphs.

`runner` feeds `inputs` or `streams` of graphs to a back end (`backends`), whose workers (`lane`) apply one of the
`tasks`. Records go to a `result_file`, which `summary`, `counterexamples` and `recheck` read.
"""
