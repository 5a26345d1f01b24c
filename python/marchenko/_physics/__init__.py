"""Channels, scattering data and potentials, and the checks that data pass."""
