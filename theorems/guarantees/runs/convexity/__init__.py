"""Proofs by the convex theorem and a duality gap. Read `proof`, then `duality`."""
