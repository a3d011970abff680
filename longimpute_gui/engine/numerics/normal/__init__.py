"""The multivariate normal sample with missing values: EM and data augmentation."""
