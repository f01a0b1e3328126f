"""For a class of problems: the least r, certificates, and limits in closed form."""
