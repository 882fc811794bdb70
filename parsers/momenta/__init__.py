"""Files of points and events."""
