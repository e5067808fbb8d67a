"""The daemon's routes and pages."""
