"""The one-mass pentagon functions, by integration of their differential system."""
