"""The checks of `pyvjj verify`. Private: import from `pyvjj`."""
