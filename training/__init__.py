"""Scripts that fit the coefficients in `monitor/measures/coefficients/`."""
