"""Remainders, helicity amplitudes and hard functions."""
