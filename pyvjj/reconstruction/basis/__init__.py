"""The change to a basis with small denominators (section 3 of the paper)."""
