"""What goes into the standalone program, and how it is packed."""
