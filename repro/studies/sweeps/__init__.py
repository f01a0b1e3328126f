"""A grid of audits over two parameters, and its map."""
