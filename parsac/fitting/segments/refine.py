"""``parsac+`` for line segments: from the network's putative vanishing points to the final ones."""

import numpy as np

from parsac.array_types import Array
from parsac.fitting.perceptron import Perceptron
from parsac.fitting.prepared import Prepared, Propose, Solution
from parsac.fitting.ranking import assign
from parsac.fitting.segments.adjustment import adjust
from parsac.fitting.segments.candidates import GREEDY, gather_candidates
from parsac.fitting.segments.evidence import ANGLE, JITTER
from parsac.fitting.segments.ranker import rank_candidates
from parsac.fitting.significance import off_one_line, significant
from parsac.problems.base import Problem
from parsac.problems.geometry import measure_all
from parsac.problems.refinement import SegmentRefinement

MAX_SEARCHED = 2000
"""Vanishing points are sought among this many of the longest segments."""

_MIN_VALUE, _MIN_INLIERS = 0.06, 3
_AS_SURE = 0.7
"""Points with this share of the highest value compete for the first place by their segments' length."""
_SQUARENESS = 0.06
_LEAST_NOISE = 0.15
"""About a sharp image's. The ranker has never seen exact segments, and would trust any few that meet."""


def fit_segments(
    problem: Problem,
    everything: Prepared,
    propose: Propose,
    ranker: Perceptron,
    tuning: SegmentRefinement,
    threshold: float | None,
    rng: np.random.Generator,
) -> Solution:
    """``threshold`` is the sine within which segments get a label; it does not change the search."""
    geometry, data = problem.geometry, everything
    if len(everything) > MAX_SEARCHED:
        data = Prepared(everything.observations[np.sort(np.argsort(-everything.lengths)[:MAX_SEARCHED])])
    pool = gather_candidates(problem, data, propose, rng)
    pool = pool._replace(noise=max(pool.noise, _LEAST_NOISE))
    greedy = int((pool.origins == GREEDY).sum())
    order, values, _ = rank_candidates(geometry, ranker, pool, greedy)
    if not tuning.ranked:
        order, values = np.arange(greedy), 0.7 ** np.arange(greedy)
    models = pool.models[order]

    # The ranker has seen few scenes with many vanishing points, so plain evidence keeps a model too.
    members = (
        assign(measure_all(geometry, models, data.columns), 0, ANGLE**2)
        == np.arange(1, len(models) + 1)[:, None]
    )
    certain = significant(problem, models, data, members, ANGLE)
    real = off_one_line(problem, data, members, JITTER) & (members.sum(1) >= _MIN_INLIERS)
    kept = real & (certain | (values > _MIN_VALUE)) & (real & certain).any()
    kept = _dominant_first(np.flatnonzero(kept), values, members @ data.lengths)
    # Squared, so that a doubtful point takes few segments from a sure one.
    models, confidence = models[kept], np.maximum(values[kept], _MIN_VALUE) ** 2
    adjust(
        geometry,
        models,
        confidence,
        pool.plain,
        _SQUARENESS,
        tuning.pull,
        tuning.rounds,
    )

    squared = measure_all(geometry, models, everything.columns)
    threshold = threshold or _threshold(squared)
    notes = () if len(models) else (_why_empty(problem, data),)
    return Solution(models, assign(squared, threshold**2, 0), threshold, notes)


def _dominant_first(order: Array, values: Array, support: Array) -> Array:
    """The ranker is equally sure of all plain directions, so its first need not be the dominant one."""
    if not len(order):
        return order
    first = np.argmax(support[order] * (values[order] >= _AS_SURE * values[order].max()))
    return np.append(order[first], np.delete(order, first))


def _why_empty(problem: Problem, data: Prepared) -> str:
    if not off_one_line(problem, data, np.ones((1, len(data)), bool), JITTER)[0]:
        return "The segments all lie on one line, and a vanishing point needs several."
    return "No direction has more segments than chance would give."


def _threshold(squared: Array) -> float:
    """Five times the median sine of the segments near a vanishing point, from half a degree to four."""
    nearest = squared.min(0, initial=np.inf)
    near = np.sort(nearest[nearest < (2 * ANGLE) ** 2])
    return float(np.clip(5 * np.sqrt(near[len(near) // 2]), ANGLE / 4, 2 * ANGLE)) if len(near) else ANGLE
