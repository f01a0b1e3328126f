"""Claims run on symbols, and are derived from basic facts for all parameters.

This package is all that a derivation trusts, besides Z3 and FLINT's polynomials. In reading order:

- `facts`: the basic facts, from which everything follows.
- `ratios`, `decision`, `cases`: the parameters, Z3, and the cases into which a formula branches.
- `symbols`, `model`: numbers, vectors and a run that stand for all numbers, vectors and runs.
- `questions`: whether an inequality follows from others, in one case.
- `deriving`: the chain from the basic facts to a claim.
"""
