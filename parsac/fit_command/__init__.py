"""``python -m parsac fit``: from photographs or a file of observations to models, labels and pictures."""
