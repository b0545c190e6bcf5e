"""``parsac+`` for line segments: from the network's putative vanishing points to the final ones."""

from dataclasses import dataclass

import numpy as np

from parsac.fitting.prepared import Prepared, Solution
from parsac.fitting.ranking import assign
from parsac.fitting.segments.adjustment import adjust
from parsac.fitting.segments.candidates import Segments, candidate_pool
from parsac.fitting.segments.ranker import Ranker, rank_candidates
from parsac.fitting.significance import significant
from parsac.problems.base import Problem, measure_all
from parsac.scene import Array


@dataclass(frozen=True)
class Tuning:
    angle: float = 2.0
    jitter: float = 0.002
    vote_power: float = 1.0
    precision_power: float = 1.5
    floor: float = 0.15
    information: float = 1000.0
    squareness: float = 0.05
    pull: float = 4.0
    rounds: int = 2
    min_value: float = 0.05
    hypotheses: int = 384
    widen: float = 1.0


def weigh(data: Prepared, inlier: Array, t: Tuning) -> Segments:
    columns = data.columns
    length = np.hypot(columns[0] - columns[2], columns[1] - columns[3]) + np.float32(1e-9)
    belief = 1 + t.floor - inlier[-1]
    tolerance = np.radians(t.angle).item() ** 2 + (t.jitter / length) ** 2
    vote, precision = (
        belief * (10 * length) ** t.vote_power,
        t.information * belief * (10 * length) ** t.precision_power,
    )
    return Segments(data.observations, columns, length, vote, precision, 1 / tolerance)


def refine_segments(
    problem: Problem,
    data: Prepared,
    putative: Array,
    inlier: Array,
    ranker: Ranker,
    threshold: float | None,
    rng: np.random.Generator,
    t: Tuning = Tuning(),
) -> Solution:
    kind = problem.kind
    segments = weigh(data, inlier, t)
    draws = rng.random((t.hypotheses, 2))
    pool, origins, focal = candidate_pool(kind, segments, putative[np.isfinite(putative[:, 0])], draws)
    order, values, _ = rank_candidates(kind, ranker, pool, origins, focal, segments, inlier, 6)
    models, values = pool[order[values > t.min_value]], values[values > t.min_value]
    adjust(
        kind,
        models,
        values,
        segments._replace(sharpness=segments.sharpness / t.widen**2),
        t.squareness,
        t.pull,
        t.rounds,
    )
    threshold = threshold or 0.03
    return Solution(models, assign(measure_all(kind, models, data.columns), threshold**2, 0), threshold)
