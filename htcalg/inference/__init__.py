"""Numbers from data, on NumPy.

`estimation` applies Algorithm 2 to a `covariance`, which may come from `raw_data`. `delta` gives standard errors,
`distance` the test of a cyclic model, and `diagnostics` the warnings in the `results`.
"""
