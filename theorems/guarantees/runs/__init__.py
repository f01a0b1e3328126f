"""The verifier of proofs that one run converges or cycles. Read `step`, then `proof`.

Every conclusion rests on exact rationals, or on python-flint's balls. Floats only make guesses.
"""
