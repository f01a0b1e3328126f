"""The data of a problem: numbers, operators, metrics, losses and penalties."""
