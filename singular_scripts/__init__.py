"""The Singular libraries, and the code that runs them. Private: import from `pyvjj`."""
