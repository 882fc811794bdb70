"""Black boxes, and what slices tell of them (section 3.1 of the paper)."""
