"""The parameters that every dataset of rigid motions has."""

from dataclasses import dataclass, field

from generator.parameters.common import PairConfiguration, Storage
from generator.parameters.tables import Table, bounded


@dataclass(frozen=True)
class Matching(Table):
    ratio: float = bounded(0.9, 0.01, 1)
    """Of Lowe's test."""
    max_matches: int = bounded(2000, 1, 10_000_000)
    """The lowest ratios are kept, or without ratios an even selection. The paper has up to about 2000."""
    threshold: float = bounded(2.0, 0.001, 1000)
    """Sampson distance in pixels below which a match is labelled an inlier."""
    tolerance: float = bounded(3.0, 0.001, 1000)
    """Pixels by which the two rays of a verified match may miss each other's surface point."""
    min_inliers: int = bounded(8, 0, 100_000)
    """A scene is drawn again unless every object has this many verified inliers."""
    attempts: int = bounded(60, 1, 10_000)
    """Draws of one scene before the run gives up."""


@dataclass(frozen=True)
class MotionConfiguration(PairConfiguration):
    store: Storage = field(default=Storage(depth=False))
    matching: Matching = Matching()
