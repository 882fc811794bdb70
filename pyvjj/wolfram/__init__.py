"""The bridge to Mathematica and Mathics3. Private: import from `pyvjj`."""
