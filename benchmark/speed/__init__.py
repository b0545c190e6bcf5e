"""How fast fitting is, as ratios within one run."""
