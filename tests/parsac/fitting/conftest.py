import cv2
import numpy as np
import pytest

import parsac

SIZE = (1024, 768)
K = np.array([[900, 0, 511.5], [0, 900, 383.5], [0, 0, 1]])


def _matches(rng, centre, radius, count, flat):
    """A patch of a scene around the pixel ``centre`` under a motion of its own."""
    offsets = rng.uniform(-radius, radius, (count, 3)) / 900
    offsets[:, 2] = 0.3 * offsets[:, 0] if flat else offsets[:, 2]
    middle = np.linalg.solve(K, [*centre, 1])
    turned = offsets @ cv2.Rodrigues(rng.normal(0, 0.15, 3))[0].T + rng.normal(0, 0.06, 3)
    views = [(middle + points) @ K.T for points in (offsets, turned)]
    return np.hstack([view[:, :2] / view[:, 2:] for view in views])


def _segments(rng, point, count):
    middles = rng.uniform(0, SIZE, (count, 2))
    towards = point[:2] - middles * point[2]
    half = towards / np.linalg.norm(towards, axis=1, keepdims=True) * rng.uniform(20, 70, (count, 1))
    return np.hstack([middles - half, middles + half])


@pytest.fixture
def make_scene():
    """(observations, labels) with models on a grid, written apart from the simulators that training uses."""

    def make(problem, models=3, count=80, noise=0.4, outliers=0.3, seed=0):
        rng = np.random.default_rng(seed)
        if problem == "vp":
            directions = cv2.Rodrigues(np.array([0.2, 0.6, 0.05]))[0].T
            directions = directions[:models] if models <= 3 else rng.normal(size=(models, 3))
            parts = [_segments(rng, K @ direction, count) for direction in directions]
        else:
            side = int(np.ceil(models**0.5))
            cells = (np.array(list(np.ndindex(side, side)))[:models] + 0.5) / side * SIZE
            parts = [_matches(rng, cell, 300 / side, count, problem == "homography") for cell in cells]
        inliers = np.vstack(parts)
        wrong = rng.uniform(0, SIZE * 2, (int(len(inliers) * outliers / (1 - outliers)), 4))
        if problem == "vp":
            wrong[:, 2:] = wrong[:, :2] + rng.normal(0, 30, (len(wrong), 2))
        labels = np.r_[np.repeat(np.arange(1, models + 1), count), np.zeros(len(wrong), int)]
        return np.vstack([inliers + rng.normal(0, noise, inliers.shape), wrong]), labels

    return make


@pytest.fixture
def find():
    def call(problem, observations, image_size=SIZE, **options):
        if problem == "vp":
            return parsac.find_vanishing_points(observations, image_size, **options)
        function = parsac.find_homographies if problem == "homography" else parsac.find_fundamental_matrices
        return function(observations[:, :2], observations[:, 2:], image_size, **options)

    return call
