"""The search for a regime that meets a claim's hypotheses and violates it."""
