"""Studies of the amplitudes' numerical behaviour."""
