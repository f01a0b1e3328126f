"""The audit, its status, other solvers' traces, and witnesses of failure."""
