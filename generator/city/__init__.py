"""Cities, procedural or loaded, and the views of them that make the SMH and vanishing point datasets.

World coordinates are metres with z up.
"""
