"""REML and ML for any design and covariance."""
