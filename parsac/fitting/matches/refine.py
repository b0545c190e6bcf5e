"""``parsac+`` for matches: from the network's putative models to the final models and labels."""

import numpy as np

from parsac.fitting.matches.labelling import coherent_labels, refit_on_labels
from parsac.fitting.prepared import Prepared, Solution
from parsac.fitting.matches.search import admit, consolidate, explore, groups_of
from parsac.fitting.significance import off_one_line, significant
from parsac.fitting.matches.support import Evidence
from parsac.problems.base import Problem, Refinement, measure_all
from parsac.scene import Array

MAX_MODELS = 255


def refine_matches(
    problem: Problem,
    data: Prepared,
    putative: Array,
    inlier: Array,
    pixel: float,
    threshold: float | None,
    rng: np.random.Generator,
    tuning: Refinement,
) -> Solution:
    kind = problem.kind
    belief = 1 - inlier[-1]
    trust = _trust(inlier, data.neighbours, tuning)
    order = np.argsort(-inlier[:-1].sum(1))
    order = order[np.isfinite(putative[order, 0])]
    models, supports = np.empty((MAX_MODELS + 1, 9)), np.empty((MAX_MODELS + 1, len(data)), np.float32)
    count = len(order)
    models[:count] = putative[order]

    def evidence(noise: float) -> Evidence:
        width = max(tuning.width * noise, tuning.min_width * pixel) if threshold is None else threshold / 2
        return Evidence(
            data.observations, data.columns, data.neighbours, trust, width, tuning.price, tuning.price_share
        )

    noise = tuning.start * pixel
    count = admit(kind, evidence(noise), models, supports, count, 4)
    for step in range(tuning.rounds):
        noise = _noise(problem, models[:count], data, belief, noise, tuning)
        current = evidence(noise)
        count = admit(kind, current, models, supports, count, 1)
        count = explore(kind, current, models, supports, count, tuning.patience, tuning.tries, rng)
        count = consolidate(kind, current, models, supports, count, 3)
    models = models[:count]
    noise = _noise(problem, models, data, belief, noise, tuning)
    current = evidence(noise)
    if threshold is None:
        ratio = np.interp(noise / pixel, tuning.noise_levels, tuning.threshold_ratios)
        threshold = max(float(ratio) * noise, tuning.min_threshold * pixel)
    limit = (threshold * np.minimum(tuning.doubt + belief / tuning.belief, 1)) ** 2

    def label(models: Array) -> tuple[Array, Array]:
        squared = measure_all(kind, models, data.columns)
        prior = trust[groups_of(kind, current, models)] ** 2
        return coherent_labels(
            squared, prior, limit, data.neighbours, current.width, tuning.agreement
        ), squared

    labels, squared = label(models)
    members = labels == np.arange(1, count + 1)[:, None]
    close = min(threshold, 2 * current.width)
    kept = significant(problem, models, data, members & (squared < close**2), close)
    kept &= off_one_line(problem, data, members, 1.5 * noise + 0.1 * pixel)
    refit_on_labels(kind, models, data.columns, labels, trust.max(0), tuning.refit_width * current.width)
    models = models[kept][np.argsort(-members[kept].sum(1), kind="stable")]
    return Solution(models, label(models)[0], threshold)


def _noise(
    problem: Problem, models: Array, data: Prepared, belief: Array, previous: float, tuning: Refinement
) -> float:
    if not len(models):
        return 2 * previous
    squared = measure_all(problem.kind, models, data.columns).min(0)
    near = squared < (tuning.reach * previous) ** 2
    likely = near & (belief > 0.5)
    values = np.sort(squared[likely if 2 * likely.sum() > near.sum() else near])
    # A model passes through as many matches as a minimal sample has, whatever the noise.
    values = values[min(len(models) * problem.sample_size // 2, len(values) // 2) :]
    return (
        max(float(np.sqrt(values[int(len(values) * tuning.quantile)])), previous / 8)
        if len(values)
        else previous
    )


def _trust(inlier: Array, neighbours: Array, tuning: Refinement) -> Array:
    belief = 1 - inlier[-1]
    trust = tuning.min_trust + (1 - tuning.min_trust) * belief
    if not tuning.segmentation:
        return np.asarray(trust[None])
    shares = inlier[:-1]
    links = shares @ shares[:, neighbours].mean(2).T
    links += links.T
    own = links.diagonal()
    joined = (links > tuning.link * np.minimum.outer(own, own)) & (np.minimum.outer(own, own) > 4) | np.eye(
        len(own), dtype=bool
    )
    joined = (joined @ joined @ joined).astype(np.float32)
    return np.asarray(trust * (1 - tuning.segmentation * (1 - joined @ shares / (belief + 1e-6))), np.float32)
