"""One module a command. Private: import from `pyvjj`."""
