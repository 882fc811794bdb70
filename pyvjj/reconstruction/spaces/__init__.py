"""The whole method on a space of functions: a basis of short formulas, and the matrix of eq. (3.1)."""
