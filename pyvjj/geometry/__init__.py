"""Ideals of spinor polynomials: decompositions, primality, symbolic powers and points near their varieties."""
