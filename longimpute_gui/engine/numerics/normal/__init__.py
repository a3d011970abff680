"""The multivariate normal sample with holes: EM and data augmentation."""
