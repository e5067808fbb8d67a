"""Generated scenes and faults, for the demo, the tests, the benchmarks and training."""
