"""What every job needs: files, caches, limits, processes and compiled code. Private: import from `pyvjj`."""
