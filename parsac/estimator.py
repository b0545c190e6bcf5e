"""One fit from end to end: normalise, predict, find consensus, rank or refine, and return to pixels."""

import math
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path

import numpy as np

from parsac.array_types import Array, Observations
from parsac.errors import InputError
from parsac.fitting.compiling import compile_for
from parsac.fitting.consensus import BackEnd, proposer
from parsac.fitting.devices import back_end
from parsac.fitting.learnt import judges_of, ranker_of
from parsac.fitting.matches.framing import own_frame
from parsac.fitting.matches.refine import fit_matches
from parsac.fitting.matches.sequential import fit_sequentially
from parsac.fitting.paper import fit_paper
from parsac.fitting.prepared import Prepared, Propose, distinct
from parsac.fitting.ranking import assign
from parsac.fitting.segments.refine import fit_segments
from parsac.network.forward import forward
from parsac.network.inputs import network_inputs
from parsac.network.weights import Weights, load_weights
from parsac.problems import PROBLEMS, Problem
from parsac.problems.geometry import measure_all
from parsac.problems.normalisation import Frame, normalise
from parsac.problems.refinement import MatchRefinement, SegmentRefinement
from parsac.problems.thresholds import from_distance, to_distance
from parsac.result import Fit, empty_fit

Size = tuple[float, float]
PRESETS = ("plus", "paper")
_NOTHING = "No model has more inliers than chance would give, or they all lie on one line."


@dataclass(frozen=True)
class Settings:
    """How to fit. None leaves a value to the preset; thresholds are in pixels, or degrees for segments."""

    preset: str = "plus"
    threshold: float | None = None
    assignment_threshold: float | None = None
    """The paper's tau_a. Without it, it keeps its ratio to ``threshold``."""
    hypotheses: int | None = None
    softness: float = 5.0
    weighted: bool = True
    weights: Path | str | None = None
    device: str = "auto"
    refinement: MatchRefinement | SegmentRefinement | None = None
    """In place of the problem's own, for ablations."""
    max_models: int | None = None

    def __post_init__(self) -> None:
        if self.preset not in PRESETS:
            raise InputError(f"unknown preset {self.preset!r}; use {' or '.join(PRESETS)}")
        for name in ("threshold", "assignment_threshold", "hypotheses", "softness"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
                raise InputError(f"{name} must be a positive number, not {value!r}")
        limit = self.max_models
        if limit is not None and not (isinstance(limit, Integral) and limit >= 1 and limit is not True):
            raise InputError(f"max_models must be a whole number of at least 1, or None, not {limit!r}")

    def in_own_frame(self, problem: Problem) -> bool:
        """Whether the observations choose their frame, and the image's size is not used."""
        return self.preset == "plus" and problem.any_frame


DEFAULT_SETTINGS = Settings()


def estimate(
    problem_name: str,
    observations: Observations,
    image_size: Size,
    settings: Settings = DEFAULT_SETTINGS,
    seed: int | None = 0,
    *,
    image_size2: Size | None = None,
    consensus: BackEnd | None = None,
) -> Fit:
    """Fit models to finite (N, 4) observations in pixels. ``consensus`` replaces the device's."""
    if seed is not None and not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"seed must be a whole number that is not negative, not {seed!r}")
    problem = PROBLEMS[problem_name]
    weights, consensus = load_weights(problem, settings.weights), consensus or back_end(settings.device)
    rng = np.random.default_rng(seed)
    propose = proposer(
        problem, weights, consensus, rng, settings.hypotheses, settings.softness, settings.weighted
    )
    kept, place = distinct(problem, observations)
    steps = settings.refinement or problem.plus
    in_own_frame = settings.in_own_frame(problem)
    needed = problem.sample_size + (not in_own_frame)
    if len(kept) < needed:
        kind = "matches" if problem.observation == "match" else "line segments"
        reason = f"A model needs {needed} distinct {kind}, and the input has {len(kept)}."
        return empty_fit(problem.model_shape, len(observations), settings.threshold, reason)
    if in_own_frame or (settings.preset == "plus" and isinstance(steps, SegmentRefinement)):
        compile_for(problem)
    if in_own_frame:
        assert isinstance(steps, MatchRefinement)
        judges = judges_of(problem, weights)
        limits = settings.threshold, settings.max_models
        fit = fit_matches(problem, observations[kept], propose, judges, steps, *limits, rng)
    else:
        frames = Frame.of_image(image_size), Frame.of_image(image_size2 or image_size)
        fit = _fit_in_image(problem, observations[kept], frames, propose, weights, settings, rng)
    return replace(fit, labels=np.append(fit.labels, 0)[place])


def _fit_in_image(
    problem: Problem,
    observations: Observations,
    frames: tuple[Frame, Frame],
    propose: Propose,
    weights: Weights,
    settings: Settings,
    rng: np.random.Generator,
) -> Fit:
    """The paper's algorithm, or ``parsac+`` where the models depend on the image's frame."""
    data = Prepared(normalise(observations, *frames))
    scale = math.sqrt(frames[0].scale * frames[1].scale)
    threshold, assignment = (
        None if t is None else to_distance(problem, t, scale)
        for t in (settings.threshold, settings.assignment_threshold)
    )
    steps = settings.refinement or problem.plus
    if settings.preset == "plus" and isinstance(steps, SegmentRefinement):
        solution = fit_segments(problem, data, propose, ranker_of(problem, weights), steps, threshold, rng)
    elif settings.preset == "plus":
        solution = fit_sequentially(problem, data, propose, threshold, rng)
    else:
        solution = fit_paper(problem, data, propose, threshold, assignment, settings.softness)
    models, labels = solution.models[: settings.max_models], solution.labels
    if len(models) < len(solution.models):
        nearest = assign(measure_all(problem.geometry, models, data.columns), solution.threshold**2, 0)
        labels = np.where(labels > len(models), nearest, labels)
    return Fit(
        problem.to_pixels(problem.unflatten(models), *frames),
        labels,
        from_distance(problem, solution.threshold, scale),
        solution.notes if solution.notes or len(models) else (_NOTHING,),
    )


def predict_weights(
    problem_name: str,
    observations: Observations,
    image_size: Size,
    settings: Settings = DEFAULT_SETTINGS,
    *,
    image_size2: Size | None = None,
) -> tuple[Array, Array]:
    """The network's sample weights (M, N) and inlier weights (M + 1, N), outliers last."""
    problem = PROBLEMS[problem_name]
    weights = load_weights(problem, settings.weights)
    kept, place = distinct(problem, observations)
    sample = np.zeros((weights.instances, len(kept) + 1))
    inlier = np.zeros((weights.instances + 1, len(kept) + 1))
    inlier[-1] = 1
    if len(kept):
        if settings.in_own_frame(problem):
            _, data, rows = own_frame(observations[kept], len(kept), np.random.default_rng(0))
        else:
            frames = Frame.of_image(image_size), Frame.of_image(image_size2 or image_size)
            data, rows = Prepared(normalise(observations[kept], *frames)), np.arange(len(kept))
        sample[:, rows], inlier[:, rows] = forward(weights, network_inputs(problem, weights.inputs, data))
    return sample[:, place], inlier[:, place]
