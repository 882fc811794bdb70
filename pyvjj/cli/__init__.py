"""The command line. Private: import from `pyvjj`."""
