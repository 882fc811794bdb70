"""Iterated subtraction of the leading behaviour on each pole (section 4.3), and shortening what it finds."""
