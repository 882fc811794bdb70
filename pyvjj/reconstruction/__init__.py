"""From samples of a function to a compact formula (sections 3 and 4 of the paper)."""
