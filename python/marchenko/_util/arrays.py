"""Array types, and the checks that a user's arguments pass."""

import math
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from marchenko._core import MAX_ARRAY_ELEMENTS, MAX_SAMPLES

FloatArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
BoolArray = NDArray[np.bool_]
IntArray = NDArray[np.intp]

_Array = TypeVar("_Array", bound=NDArray[Any])
_Value = TypeVar("_Value")

# Entries of a view that repeats its memory. The largest covariance has fewer, and a copy is quick.
_MOST_REPEATED = 20_000_000
_DEEPEST = 8  # Levels of nested lists that are measured; a list may hold itself.


def frozen(array: _Array) -> _Array:
    """Mark an array that we own as read-only."""
    array.flags.writeable = False
    return array


class ReadOnlyArrays:
    """Keeps an object's arrays read-only when it is pickled or copied, which NumPy does not."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for value in state.values():
            if isinstance(value, np.ndarray):
                frozen(value)


def refuse_huge(name: str, values: object) -> None:
    """A broadcast view, a range or a list of one repeated row is small only until it is copied."""
    if isinstance(values, float) or (isinstance(values, np.ndarray) and values.size <= MAX_SAMPLES):
        return  # Each call of a potential comes through here.
    size, inner, most = 1, values, MAX_ARRAY_ELEMENTS
    for _ in range(_DEEPEST):
        if isinstance(inner, list | tuple) and inner:
            size, inner = size * len(inner), inner[0]
    if isinstance(inner, range):
        size, most = size * abs(inner.stop - inner.start) // abs(inner.step), _MOST_REPEATED
    elif isinstance(inner, np.ndarray):
        steps = zip(inner.strides, inner.shape, strict=True)
        span = inner.itemsize + sum(abs(stride) * (length - 1) for stride, length in steps)
        size, most = size * inner.size, _MOST_REPEATED if span < inner.nbytes else most
    if size > most:
        raise ValueError(f"{name} has {size} entries; the limit is {most}, so give fewer")


def refuse_quantity(name: str, values: object) -> None:
    """NumPy would drop the unit of a quantity from pint, astropy or the like.

    This looks at every entry of a list, so it first refuses what is too large.
    """
    refuse_huge(name, values)
    if isinstance(values, list | tuple):
        for value in values:
            if type(value) not in (int, float, complex):
                refuse_quantity(name, value)
        return
    for attribute, number in (("units", "magnitude"), ("unit", "value")):
        unit = getattr(values, attribute, None) if hasattr(values, number) else None
        if unit is not None and str(unit) not in ("", "dimensionless"):
            raise ValueError(
                f"{name} carries the unit {unit}, which is not read; give plain numbers in fm, "
                "MeV and their powers, or in the unit that a column's name states"
            )


def numeric_array(name: str, values: ArrayLike, *, allow_complex: bool = False) -> NDArray[Any]:
    """`values` as an array of numbers, not copied if it is one. Masked entries become NaN."""
    refuse_quantity(name, values)
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} is ragged; give a regular array of numbers") from error
    refuse_huge(name, array)  # A DataFrame or the like may have wrapped such a view.
    if array.dtype.kind not in ("iufc" if allow_complex else "iuf"):
        kind = "numbers" if allow_complex else "real numbers"
        raise ValueError(f"{name} holds values of type {array.dtype}; give {kind}")
    if isinstance(values, np.ndarray) and (mask := mask_of(values)) is not False:
        return np.where(mask, np.nan, array)
    return array


def mask_of(values: object) -> Any:
    """That of NumPy's or astropy's masked arrays, which `np.asarray` loses; otherwise False."""
    mask = getattr(values, "mask", None)
    return False if mask is None or callable(mask) else mask  # pandas has a method of this name


def real_vector(name: str, values: ArrayLike) -> FloatArray:
    """A finite one-dimensional copy of `values`; a scalar counts as one entry."""
    array = np.atleast_1d(numeric_array(name, values))
    if array.ndim != 1:
        raise ValueError(f"{name} has shape {array.shape}; give a one-dimensional array")
    if array.size > MAX_SAMPLES:
        raise ValueError(f"{name} has {array.size} entries; the limit is {MAX_SAMPLES}")
    finite = np.isfinite(array)
    if not finite.all():
        index = int(np.argmin(finite))
        raise ValueError(f"{name}[{index}] is {array[index]}; give finite numbers")
    return array.astype(np.float64)


def instance_of(kind: type[_Value], name: str, value: object) -> _Value:
    """`value`, which must be of one of the package's public classes."""
    if not isinstance(value, kind):
        raise ValueError(
            f"{name} has type {type(value).__name__}; give a marchenko.{kind.__name__}"
        )
    return value


def one_of(name: str, value: object, choices: tuple[str, ...]) -> None:
    if not (isinstance(value, str) and value in choices):
        raise ValueError(f"{name} is {value!r:.60}; give {' or '.join(map(repr, choices))}")


def finite_number(name: str, value: object) -> float:
    refuse_quantity(name, value)
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} is {value!r}; give a finite number")
    return float(value)


def positive_number(name: str, value: object) -> float:
    number = finite_number(name, value)
    if number <= 0:
        raise ValueError(f"{name} is {value!r}; give a positive number")
    return number


def whole_number(name: str, value: object, least: int, most: int | None = None) -> int:
    if isinstance(value, Integral) and int(value) >= least and (most is None or int(value) <= most):
        return int(value)
    span = "upward" if most is None else f"to the limit of {most}"
    raise ValueError(f"{name} is {value!r}; give a whole number from {least} {span}")
