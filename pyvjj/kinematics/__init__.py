"""Number fields and phase-space points. Private: import from `pyvjj`."""
