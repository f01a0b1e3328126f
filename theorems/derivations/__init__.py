"""Claims run on symbols, and are derived from basic facts for all parameters.

This package checks. The search for multipliers and for counterexamples is in `repro.derivations`,
and docs/derivations.md lists all that is trusted. In reading order:

- `facts`: the basic facts, from which everything follows.
- `proofs`: the chain from the basic facts to a claim.
- `questions`: whether an inequality follows from others, in one case.
- `symbols`, `setting`, `run`: numbers, vectors, a setting and a run that stand for all.
- `cases`, `decision`: the cases into which a formula branches, and Z3.
"""
