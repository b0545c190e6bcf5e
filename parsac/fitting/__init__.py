"""The steps of a fit: consensus, ranking and refinement."""
