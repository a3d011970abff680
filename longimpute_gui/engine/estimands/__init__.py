"""What is asked of a fitted curve, whatever the model."""
