"""Checks of the arguments that a reconstruction and a basis change share."""

from numbers import Integral

from pyvjj.errors import InputError
from pyvjj.support.limits import MAX_PACKED_LEGS, MIN_LEGS


def check_whole_number(name: str, value: int, least: int, most: int) -> None:
    if not isinstance(value, Integral) or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")


def check_legs_and_seed(legs: int, seed: int) -> None:
    check_whole_number("legs", legs, MIN_LEGS, MAX_PACKED_LEGS)
    check_whole_number("seed", seed, 0, 2**63)


def check_own_legs(function: object, legs: int) -> None:
    """An expression knows its legs, and would be another function with more."""
    if (own := getattr(function, "legs", legs)) != legs:
        raise InputError(f"the function has {own} legs: pass legs={own}")
