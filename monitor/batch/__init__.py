"""Scoring inputs that end: one, many, or on a cluster."""
