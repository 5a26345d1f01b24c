"""What the engine needs to know of the thing that is fitted."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from marchenko._util.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Point:
    """Values, and how they miss the data. A forward model may add what its Jacobian needs."""

    values: FloatArray  # of any shape; flattened, they are the prior's blocks in turn
    # Measured − computed. They are pure numbers, and about linear while they are well under 1.
    residual: FloatArray
    # How many whole-number conditions it breaks. No step adds one, and no evidence outweighs it.
    faults: int


P = TypeVar("P", bound=Point)


class ForwardModel(Protocol[P]):
    def near(self, point: P, values: FloatArray) -> P | None:
        """The point at these values, a step from `point`; None if they cannot be computed."""

    def jacobian(self, point: P) -> FloatArray:
        """−d(residual)/d(values), (rows, values)."""

    def nonlinearity(self, values: FloatArray) -> FloatArray:
        """Weights for a change of the values, whose norm is about 1 where linear theory ends."""

    def oddity(self, point: P) -> float:
        """−log of the prior odds on what a Gaussian prior cannot see, such as a branch."""


@dataclass(frozen=True, eq=False)
class Start(Generic[P]):
    point: P
    marching: bool = False  # Whether to fit the last samples first, and work down from them.
