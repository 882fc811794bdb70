"""Brackets and chains as symengine trees. Private: import from `pyvjj`."""
