"""HLS: what a playlist says, and following it."""
