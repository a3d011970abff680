"""The multivariate normal sample with missing values: EM, and draws of those values."""
