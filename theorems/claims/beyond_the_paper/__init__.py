"""The inequalities of the guarantees that the paper lacks."""
