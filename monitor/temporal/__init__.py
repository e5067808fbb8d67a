"""Scores over time. Time is an argument: there are no clocks, threads or files here."""
