"""From estimates and their variability to degrees of freedom and tests."""
