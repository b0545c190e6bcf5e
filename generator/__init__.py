"""Renders the HOPE-F, SMH and vanishing point datasets with exact ground truth."""
