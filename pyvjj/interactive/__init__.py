"""Expressions as users handle them: loading, evaluating and testing. Private: import from `pyvjj`."""
