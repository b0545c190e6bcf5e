"""The network that predicts sample and inlier weights."""
