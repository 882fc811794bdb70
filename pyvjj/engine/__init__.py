"""Trees become a tape, which kernels run over batches of points. Private: import from `pyvjj`."""
