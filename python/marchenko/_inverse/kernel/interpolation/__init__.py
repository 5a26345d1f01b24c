"""S between the samples, as a rational function that respects the thresholds."""
