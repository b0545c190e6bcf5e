"""Trains the ranker of vanishing points to predict how much a candidate adds to the AUC."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import torch
from torch import nn
from tqdm import tqdm

from parsac.array_types import Array
from parsac.fitting.consensus import proposer, putative_models
from parsac.fitting.learnt import with_perceptrons
from parsac.fitting.perceptron import Perceptron
from parsac.fitting.prepared import Prepared
from parsac.fitting.segments.candidates import gather_candidates
from parsac.fitting.segments.features import FEATURES
from parsac.fitting.segments.ranker import rank_candidates
from parsac.network.weights import Weights
from parsac.problems import Problem
from parsac.training.examples import Example, as_example, draw_example
from parsac.training.simulation.streets import simulate_street
from parsac.training.task_losses import MAX_DEGREES

_WIDTH, _STEPS, _SIMULATED = 48, 6, 0.13
_STREETS = 0.35
"""Share of simulated streets. The only real scenes with a training split of any size are indoors."""
_OFF_FRAME, _SQUARE = 0.7, 0.06
"""Where three true directions are at right angles, to within this cosine, any other is worth only so much.
Whoever takes the first three points expects that frame, even if a fourth direction has more segments."""
_ROUNDS = (0.05, 0.2, 0.75)
"""Shares of the scenes. Each round gathers the choices that the ranker of the round before faces."""


def with_ranker(
    problem: Problem, weights: Weights, pool: Sequence[Example], scenes: int, seed: int
) -> Weights:
    """``weights`` with a ranker trained on the candidates that its network leads to."""
    rng = np.random.default_rng(seed)
    with torch.random.fork_rng([]):
        torch.manual_seed(seed)
        layers = nn.Linear(FEATURES, _WIDTH), nn.Linear(_WIDTH, _WIDTH // 2), nn.Linear(_WIDTH // 2, 1)
    model = nn.Sequential(layers[0], nn.ReLU(), layers[1], nn.ReLU(), layers[2])

    def current() -> Perceptron:
        return Perceptron(
            *(torch.cat([layer.weight, layer.bias[:, None]], 1).detach().numpy() for layer in layers)
        )

    with tqdm(total=scenes, desc="ranker", mininterval=2) as bar:
        for share in _ROUNDS:
            ranker, choices = current(), []
            for _ in range(max(round(share * scenes), 1)):
                choices.append(_choices(problem, weights, ranker, _draw(problem, pool, rng), rng))
                bar.update()
            _fit(model, torch.as_tensor(np.concatenate(choices), dtype=torch.float32), rng)
    return with_perceptrons(weights, ranker=current())


def _draw(problem: Problem, pool: Sequence[Example], rng: np.random.Generator) -> Example:
    if rng.random() < _STREETS:
        return as_example(problem, simulate_street(rng))
    return draw_example(problem, pool, _SIMULATED, rng)


def _choices(
    problem: Problem, weights: Weights, ranker: Perceptron, example: Example, rng: np.random.Generator
) -> Array:
    """(R, FEATURES + 1): what the ranker saw of each candidate at each step, and what it would have added."""
    if example.models is None or example.K is None or not len(example.models):
        return np.empty((0, FEATURES + 1))
    propose = proposer(problem, weights, putative_models, rng)
    pool = gather_candidates(problem, Prepared(example.observations), propose, rng)
    order, _, features = rank_candidates(problem.geometry, ranker, pool, _STEPS)
    found, true = (np.linalg.solve(example.K, v.T) for v in (pool.models[:, :3], example.models))
    found, true = ((v / np.linalg.norm(v, axis=0)).T for v in (found, true))
    degrees = np.degrees(np.arccos(np.minimum(np.abs(found @ true.T), 1)))
    credit = np.maximum(1 - degrees / MAX_DEGREES, 0) * worth(true)
    earned = np.maximum.accumulate(np.vstack([0 * credit[:1], credit[order]]))[:-1]
    added = np.maximum(credit - earned[:, None], 0).max(2, keepdims=True)
    return np.asarray(np.concatenate([features, added], 2)[features.any(2)])


def worth(directions: Array) -> Array:
    """(M,) what finding each of a scene's (M, 3) true unit directions counts for."""
    square = np.abs(directions @ directions.T) < _SQUARE
    for a, b, c in combinations(range(len(directions)), 3):
        if square[a, b] and square[a, c] and square[b, c]:
            return np.where(np.isin(np.arange(len(directions)), (a, b, c)), 1, _OFF_FRAME)
    return np.ones(len(directions))


def _fit(model: nn.Module, rows: torch.Tensor, rng: np.random.Generator) -> None:
    steps = len(rows) // 100 + 10
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 1e-2, total_steps=steps)
    for _ in range(steps):
        batch = rows[rng.integers(len(rows), size=1024)]
        optimiser.zero_grad()
        nn.functional.binary_cross_entropy_with_logits(model(batch[:, :-1]), batch[:, -1:]).backward()
        optimiser.step()
        schedule.step()
