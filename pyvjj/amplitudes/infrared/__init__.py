"""Renormalisation, infrared poles, subtraction schemes and scale dependence (appendix C of the paper)."""
