"""From a path or an address to packets. One module a kind of source, and their table."""
