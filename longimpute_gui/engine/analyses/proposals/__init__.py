"""What the dialogs propose for a study. No proposal looks at a comparison or its p."""
