"""Watching streams: a thread for each, and a supervisor over them."""
