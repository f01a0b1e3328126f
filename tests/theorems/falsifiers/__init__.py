"""For each claim, a case in which it does not pass.

Each module has `FALSIFIERS`, which maps a claim's id to a function that returns its `Finding`.
"""
