"""Many graphs.

`runner` feeds `inputs` or `streams` of graphs to a back end (`backends`), whose workers (`lane`) apply one of the
`tasks`. Records go to a `result_file`, which `summary`, `counterexamples` and `recheck` read.
A run resumes if its `fingerprint` fits, and `locking` keeps a second run away; a `result_stream` cannot resume.
`memory` finds what the workers may use, and `interrupts` makes Ctrl-C safe beside their threads.
The `census` runs on the same workers, with no record for each graph.
"""
