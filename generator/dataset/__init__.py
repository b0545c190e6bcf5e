"""What can be done with a generated dataset: describe it, check it and export it."""
