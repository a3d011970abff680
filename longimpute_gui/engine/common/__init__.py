"""What every part of the engine uses."""
