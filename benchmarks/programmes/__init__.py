"""Programmes that are edited from real shots, with one fault each or none."""
