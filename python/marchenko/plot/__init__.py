"""Plots of potentials and scattering data. They need matplotlib, the `plot` extra.

Each function returns a matplotlib Figure, which a notebook shows and `savefig` writes. To see it
in a window, pass `figure=pyplot.figure()`. Of more than four channels, the first four are drawn.
`x` is the horizontal axis: "q", or with masses "E_cm", "W", "T_lab" or "p_lab".
"""

from marchenko.plot._angular import cross_sections
from marchenko.plot._complex_plane import poles
from marchenko.plot._drawings import argand, fit, phases, s_matrix
from marchenko.plot._profiles import potential

__all__ = ["argand", "cross_sections", "fit", "phases", "poles", "potential", "s_matrix"]
