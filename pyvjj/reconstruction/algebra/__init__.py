"""Arithmetic and linear algebra modulo a prime, and the way back to the rationals."""
