"""Exact numbers as double-doubles."""

from fractions import Fraction

from pyvjj.support.native.numbers import expansion


def split(value: Fraction) -> list[float]:
    return expansion(value, 2)
