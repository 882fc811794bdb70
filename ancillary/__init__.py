"""The project's own tables, and the published files. Private: import from `pyvjj`."""
