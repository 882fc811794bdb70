"""Counting and listing the monomials of a numerator (section 4.1 of the paper)."""
