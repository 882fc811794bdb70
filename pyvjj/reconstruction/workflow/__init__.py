"""The paper's methods in order, unattended: from a black box to verified formulas."""
