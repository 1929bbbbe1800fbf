"""Covariance matrices and raw data. `covariance_files` and `data_files` are the two entrances.

Text is split into `cells`, after `program_printouts` are made plain; `binary_files` give cells directly. `numerals`
reads them. For a matrix, `matrix_rows` and `matrix_columns` say what each cell, row and column is, `matrix_position`
finds it among titles and `stated_facts`, and `matrix_assembly` builds it; `r_scripts` follows R code instead. For data,
`observations` finds the `data_header` and the rows above any `trailing_totals`. Both know the `statistic_labels`.
A matrix's entries come from `matrix_numbers` and `matrix_diagonal`. NumPy reads the `plain_blocks` of large data.
"""
