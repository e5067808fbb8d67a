"""Making a configuration of another tool's list of cameras. Nothing here connects."""
