"""Normal-theory maximum likelihood for any model.

`preparation` identifies the model and derives its formulas. `implied` has the moments of a parameter vector in floats,
and `scoring` climbs the likelihood from each of the `starts`.
`optimum` keeps the best, and finds the other parameter values with the same fit (`equivalents`).
`uncertainty` has the standard errors, and `cautions` the warnings. `fitting` puts these together, with the verdicts, in
a `result`.
"""
