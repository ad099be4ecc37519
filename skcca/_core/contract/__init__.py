"""All that `skcca.inference` and `skcca.plot` may ask of an estimator, beyond its public attributes.

- `adapter`: what every method says of itself.
- `abilities`: what some methods can do besides, a protocol for each.
- `null_model`: the records that pass between a permutation test and a method with a fast route to it.
"""
