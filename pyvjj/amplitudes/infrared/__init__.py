"""Renormalisation, infrared poles and scale dependence (the paper's last appendix)."""
