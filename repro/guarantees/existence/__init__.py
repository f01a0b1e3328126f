"""Whether a convex problem has a KKT point, wherever that is a linear program."""
