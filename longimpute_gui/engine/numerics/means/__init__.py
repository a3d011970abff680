"""The model of means: a mean per group and planned time, with or without covariates."""
