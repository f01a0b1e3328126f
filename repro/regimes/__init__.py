"""A regime and its trace: data that have been checked, and nothing more."""
