"""What the kernel stage passes on about the data."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Outlook:
    """What the making of the kernel has learnt about the data, for the stages after it."""

    reach: float  # in fm, beyond which they show no sign of a potential
    scatter: float  # rms of S about a smooth curve; 0 if that is not known
    ends_early: bool  # before S has reached its high-energy form
    far: bool  # whether they reach energies at which V is a small perturbation
    tail_error: float  # of the phases just beyond the last sample, in radians
    exact: bool = False  # whether the Marchenko potential should be as good as the data
