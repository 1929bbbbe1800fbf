"""Files in and out: `graphs`, `tables` of numbers, and `scripts`.

In `files`, bytes become text for all three; `code_pages` guesses an encoding that is not Unicode.
Both graphs and tables read R code through `r`.
"""
