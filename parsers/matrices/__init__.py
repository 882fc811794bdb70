"""The rational matrices of a remainder, and the monomials that label their columns."""
