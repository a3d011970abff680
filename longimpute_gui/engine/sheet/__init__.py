"""What the user typed, and the edits that can be made to it."""
