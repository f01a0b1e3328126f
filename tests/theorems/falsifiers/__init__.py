"""For each claim, a case in which it does not pass.

Each module has `FALSIFIERS`, which maps a claim's id to a function that returns its `Finding`.
A claim may be several inequalities. `further` has cases for those that these leave unbroken.
"""
