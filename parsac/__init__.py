"""Robust multi-model fitting: fundamental matrices, homographies and vanishing points."""

__version__ = "1.0.0"
