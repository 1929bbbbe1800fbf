"""Numbers from data, on NumPy.

`estimation` applies Algorithm 2 to a `covariance`, which may come from `raw_data`. `delta` gives standard errors,
`distance` the test of a cyclic model, and `diagnostics` the warnings in the `results`. Those on a weak
`strength` name `stronger_sets`. `constraint_tests` tests each constraint of any model, for the `constraint_results`.
`likelihood` fits any model by maximum likelihood. Both check their `sample` in one way.
"""
