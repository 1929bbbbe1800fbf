"""Counting all small graphs by their identifiability, without a record for each.

The unit of work is a directed part with its whole `family` of bidirected parts, held as arrays. `criteria` runs the
graphical criteria on those arrays, and `fibres` the ranks and degrees. `tally` counts one family; `run` shares the
families among batch workers, and adds their counts up in a `table`. It resumes from its `checkpoints`.
"""
