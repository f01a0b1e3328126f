"""Section 1: facts about smooth functions and about sequences."""
