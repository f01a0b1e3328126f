"""What an audit or a search found, as data and as a page in the terminal or a browser."""
