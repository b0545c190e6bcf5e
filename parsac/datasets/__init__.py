"""Every dataset that can be read, ours and third parties', behind one function."""

from parsac.datasets.catalogue import DATASETS, list_dataset, load_dataset
from parsac.datasets.entries import Entry, IncompleteDatasetWarning

__all__ = ["DATASETS", "Entry", "IncompleteDatasetWarning", "list_dataset", "load_dataset"]
