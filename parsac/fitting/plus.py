"""``parsac+``: the paper's consensus as the start of a refinement."""

import numpy as np

from parsac.fitting.matches.refine import refine_matches
from parsac.fitting.paper import Propose
from parsac.fitting.prepared import Prepared, Solution
from parsac.fitting.segments.ranker import Ranker
from parsac.fitting.segments.refine import refine_segments
from parsac.network.weights import Weights, load_weights
from parsac.problems import Problem
from parsac.problems.base import Refinement


def fit_plus(
    problem: Problem,
    data: Prepared,
    propose: Propose,
    weights: Weights,
    threshold: float | None,
    pixel: float,
    rng: np.random.Generator,
) -> Solution:
    if problem.observation == "segment":
        arrays = (weights if "ranker_first" in weights.arrays else load_weights(problem)).arrays
        ranker = Ranker(*(arrays[f"ranker_{name}"] for name in Ranker._fields))
        return refine_segments(problem, data, *propose(data, 24, 2e-4, 4), ranker, threshold, rng)
    t = (
        Refinement()
        if problem.name == "homography"
        else Refinement(
            segmentation=0.5,
            doubt=0.1,
            belief=0.3,
            price=3,
            threshold_ratios=(10.0, 10.0),
            min_threshold=2.0,
            width=3.5,
            start=0.5,
            reach=10.0,
        )
    )
    return refine_matches(
        problem,
        data,
        *propose(data, 24, float(problem.residual((2 * pixel) ** 2)), 4),
        pixel,
        threshold,
        rng,
        t,
    )
