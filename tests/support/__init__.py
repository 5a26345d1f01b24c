"""Cases and independent references that the tests and the benchmarks share."""
