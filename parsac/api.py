"""The functions that users call."""

from collections.abc import Iterable, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from parsac.cores import usable_cores
from parsac.data.coercion import as_image_size, as_matches, as_segments
from parsac.errors import InputError
from parsac.estimator import Settings, estimate
from parsac.problems import PROBLEMS
from parsac.result import Fit


def find_fundamental_matrices(
    points1: ArrayLike,
    points2: ArrayLike,
    image_size: ArrayLike | None = None,
    *,
    image_size2: ArrayLike | None = None,
    seed: int | None = 0,
    preset: str = "plus",
    threshold: float | None = None,
    weights: Path | str | None = None,
    device: str = "auto",
    max_models: int | None = None,
) -> Fit:
    """Find one fundamental matrix, ``x2' F x1 = 0``, for each rigid motion between two images.

    Args:
        points1, points2: (N, 2) matching points in pixels, with the centre of the top-left pixel at (0, 0).
        image_size: (width, height), which only ``"paper"`` uses; guessed from the points if left out.
        image_size2: of the second image, if it differs.
        seed: the same seed gives the same result; None draws a fresh one.
        preset: ``"plus"``, or ``"paper"`` for the paper's algorithm and parameters.
        threshold: largest Sampson distance of an inlier in pixels; ``"plus"`` estimates it if left out.
        weights: a file from ``python -m parsac train``, or the authors' ``model_weights.net``.
        device: ``"auto"``, ``"cpu"``, ``"cuda"`` or ``"cuda:N"``.
        max_models: the most models to return; with 1, the fit is that of the dominant one.

    Returns:
        The (M, 3, 3) models and the (N,) labels. Too few matches, or only noise, give no model, and
        ``notes`` that say so.

    Raises:
        ValueError: if the input is malformed.
    """
    settings = Settings(preset, threshold, weights=weights, device=device, max_models=max_models)
    return _fit_matches("fundamental", points1, points2, image_size, image_size2, settings, seed)


def find_homographies(
    points1: ArrayLike,
    points2: ArrayLike,
    image_size: ArrayLike | None = None,
    *,
    image_size2: ArrayLike | None = None,
    seed: int | None = 0,
    preset: str = "plus",
    threshold: float | None = None,
    weights: Path | str | None = None,
    device: str = "auto",
    max_models: int | None = None,
) -> Fit:
    """Find one homography, ``x2 ~ H x1``, for each plane that two images show.

    Arguments, result and errors are those of ``find_fundamental_matrices``, except that ``threshold`` limits
    the square root of the symmetric transfer error.
    """
    settings = Settings(preset, threshold, weights=weights, device=device, max_models=max_models)
    return _fit_matches("homography", points1, points2, image_size, image_size2, settings, seed)


def find_vanishing_points(
    segments: ArrayLike,
    image_size: ArrayLike | None = None,
    *,
    seed: int | None = 0,
    preset: str = "plus",
    threshold: float | None = None,
    weights: Path | str | None = None,
    device: str = "auto",
    max_models: int | None = None,
) -> Fit:
    """Find the vanishing points of (N, 4) line segments, x1 y1 x2 y2 in pixels, as (M, 3) homogeneous points.

    The other arguments are those of ``find_fundamental_matrices``, except that ``threshold`` is the largest
    angle, in degrees, between an inlier and the line from its midpoint to its vanishing point.
    """
    settings = Settings(preset, threshold, weights=weights, device=device, max_models=max_models)
    observations = as_segments(segments)
    return estimate(
        "vp", observations, as_image_size(image_size, observations.reshape(-1, 2)), settings, seed
    )


def fit_many(
    problem: str,
    observations: Iterable[ArrayLike],
    image_sizes: ArrayLike | Sequence[ArrayLike | None] | None = None,
    workers: int | None = None,
    *,
    image_size2: ArrayLike | None = None,
    seed: int | None = 0,
    preset: str = "plus",
    threshold: float | None = None,
    weights: Path | str | None = None,
    device: str = "auto",
    max_models: int | None = None,
) -> list[Fit]:
    """What a loop over the problem's ``find_*`` function gives, on several cores or in batches on a GPU.

    Args:
        problem: ``"fundamental"``, ``"homography"`` or ``"vp"``.
        observations: for each scene, (N, 4) matches or line segments as x1 y1 x2 y2.
        image_sizes: one (width, height) for all scenes, or one for each.
        workers: how many cores to use; by default, all that the process may.

    The other arguments are those of ``find_fundamental_matrices``, and hold for every scene.

    Raises:
        ValueError: if any scene is malformed, before the first is fitted.
    """
    from parsac.many import Task, estimate_many

    if problem not in PROBLEMS:
        raise InputError(f"unknown problem {problem!r}; use {', '.join(PROBLEMS)}")
    if workers is not None and not (isinstance(workers, Integral) and workers >= 1):
        raise InputError(f"workers must be a whole number of at least 1, or None, not {workers!r}")
    if problem == "vp" and image_size2 is not None:
        raise InputError("image_size2 is for pairs of images, and vp has one image")
    settings = Settings(preset, threshold, weights=weights, device=device, max_models=max_models)
    # Matches are rows of four numbers too.
    scenes = [as_segments(rows, f"observations[{number}]") for number, rows in enumerate(observations)]
    tasks = []
    for number, (rows, given) in enumerate(zip(scenes, _for_each(image_sizes, len(scenes)), strict=True)):
        try:
            size = as_image_size(given, rows.reshape(-1, 2))
        except InputError as error:
            raise InputError(f"scene {number}: {error}") from None
        size2 = size if image_size2 is None else as_image_size(image_size2, rows[:, 2:])
        tasks.append(Task(rows, size, size2))
    return estimate_many(problem, tasks, settings, seed, int(workers or usable_cores()))


def _for_each(image_sizes: Any, count: int) -> list[Any]:
    sizes = list(image_sizes) if np.iterable(image_sizes) else [image_sizes]
    if image_sizes is None or (sizes and all(size is not None and np.ndim(size) == 0 for size in sizes)):
        return [image_sizes] * count
    if len(sizes) != count:
        raise InputError(f"image_sizes has {len(sizes)} entries for {count} scenes")
    return sizes


def _fit_matches(
    problem: str,
    points1: ArrayLike,
    points2: ArrayLike,
    image_size: ArrayLike | None,
    image_size2: ArrayLike | None,
    settings: Settings,
    seed: int | None,
) -> Fit:
    matches = as_matches(points1, points2)
    size = as_image_size(image_size, matches.reshape(-1, 2))
    size2 = size if image_size2 is None else as_image_size(image_size2, matches[:, 2:])
    return estimate(problem, matches, size, settings, seed, image_size2=size2)
