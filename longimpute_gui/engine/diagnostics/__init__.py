"""What the holes look like, which method suits them, and how much they matter."""
