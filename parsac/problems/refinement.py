"""The settings of ``parsac+``: one set for each problem, whatever the data.

They were chosen on simulated scenes and the training and validation splits of our rendered data and NYU-VP.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class MatchRefinement:
    """Lengths are in pixels. The noise is the median distance of the inliers to their models."""

    first_noise: float
    """Assumed until there are models to measure it on."""
    min_width: float
    """The score halves at three times the noise, or here if that is further."""
    min_threshold: float
    tight_ratio: float
    """Threshold over noise where the errors have light tails."""
    min_trust: float
    """What a match that the network calls an outlier still counts for."""
    min_reach: float
    """The share of the threshold within which such a match is an inlier all the same."""
    min_belief: float
    """A lesser model is dropped if the network's mean belief in its matches is below this."""
    separation: float
    """How much less a match counts for a model of another instance of the network, from 0 to 1."""
    rounds: int
    """Of search, at least. More follow while the noise estimate moves."""
    patience: int = 6
    """Failed proposals in a row that end a round."""
    agreement: float = 1.3
    """Factor on the likelihood of a label for each neighbour that has it."""
    max_shared: float = 0.15
    """A model is dropped if more than this share of its key points also belongs to larger models."""


@dataclass(frozen=True)
class SegmentRefinement:
    """What can be left out of the refinement of vanishing points."""

    ranked: bool = True
    """Order the candidates with the learnt ranker, and not by the support they add."""
    rounds: int = 3
    """Of the joint refit."""
    pull: float = 4.0
    """Log-likelihood in favour of two directions being at right angles."""
