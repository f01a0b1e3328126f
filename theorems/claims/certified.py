"""The inequalities of a certificate."""
