"""Text to trees and back; matrices, points and event files. Private: import from `pyvjj`."""
