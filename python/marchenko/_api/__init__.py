"""The public calls that join the inversion to its files, and that emit its warnings."""
