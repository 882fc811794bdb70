"""What one can do with an expression: shifts, series, limits, and its forms modulo all identities."""
