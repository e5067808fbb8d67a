"""The configuration: its schema, and reading what a user wrote."""
