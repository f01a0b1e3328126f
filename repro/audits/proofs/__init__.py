"""The search for a proof of one run. `theorems.guarantees.runs` checks what it finds."""
