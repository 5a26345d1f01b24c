"""What the inversion takes for granted where nothing was measured."""

from dataclasses import dataclass

from marchenko._util.arrays import finite_number, positive_number


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """The model that completes the data. Each field acts only where its quantity is missing.

    delta2_ratio: the phase of an unmeasured channel, as a multiple of δ₁.
    epsilon_sign: the sign of an unmeasured mixing angle ε, +1 or −1.
    gamma_scale: multiplies the coupling γ to a closed channel; 1 continues it from above the
        threshold.
    tail_power: beyond the last sample the phases fall as q to the minus this power. None
        continues them with a series in 1/q fitted to the last samples.
    """

    delta2_ratio: float = 0.5
    epsilon_sign: int = 1
    gamma_scale: float = 1.0
    tail_power: float | None = None

    def __post_init__(self) -> None:
        for name in ("delta2_ratio", "gamma_scale"):
            object.__setattr__(self, name, finite_number(name, getattr(self, name)))
        if finite_number("epsilon_sign", self.epsilon_sign) not in (1, -1):
            raise ValueError(f"epsilon_sign is {self.epsilon_sign!r}; give 1 or -1")
        object.__setattr__(self, "epsilon_sign", int(self.epsilon_sign))
        if self.tail_power is not None:
            object.__setattr__(self, "tail_power", positive_number("tail_power", self.tail_power))
