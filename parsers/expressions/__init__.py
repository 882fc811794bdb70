"""Formulas: text to trees, and back."""
