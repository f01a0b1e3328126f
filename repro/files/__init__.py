"""Reading and writing: arrays, regime files and traces. Reading never runs code from a file."""
