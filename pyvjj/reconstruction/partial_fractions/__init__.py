"""Partial fractions from analytic structure (section 4.2)."""
