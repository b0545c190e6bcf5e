import os
import subprocess
import sys

import numpy as np
import pytest

import parsac
from parsac.data.metrics import auc, misclassification_error, vanishing_point_errors
from parsac.problems import PROBLEMS

every_problem = pytest.mark.parametrize("problem", list(PROBLEMS))
both_presets = pytest.mark.parametrize("preset", ["plus", "paper"])


@every_problem
@pytest.mark.parametrize("noise", [0, 0.4])
def test_finds_every_model_and_no_other(problem, noise, make_scene, find):
    for seed in range(4):
        observations, truth = make_scene(problem, noise=noise, seed=seed)
        fit = find(problem, observations)
        assert fit.models.shape == (3, *PROBLEMS[problem].model_shape)
        assert misclassification_error(fit.labels, truth, strict=True) < 6
        distances = PROBLEMS[problem].distances(fit.models, observations[truth > 0]).min(0)
        assert np.median(distances) < (0.02 + 2.5 * noise) * (0.02 if problem == "vp" else 1)


@every_problem
def test_paper_preset_separates_the_models(problem, make_scene, find):
    # Within the paper's 5 px, one F often fits two of these small objects.
    errors, threshold = [], 1 if problem == "fundamental" else None
    for seed in range(5):
        observations, truth = make_scene(problem, noise=0.2, seed=seed)
        fit = find(problem, observations, preset="paper", threshold=threshold)
        errors.append(misclassification_error(fit.labels, truth))
    assert np.median(errors) < 10


@pytest.mark.parametrize(("problem", "models"), [("fundamental", 7), ("homography", 36), ("vp", 11)])
def test_finds_more_models_than_the_network_has_instances(problem, models, make_scene, find):
    observations, truth = make_scene(problem, models, count=60, noise=0.15, outliers=0.15)
    fit = find(problem, observations)
    assert len(fit.models) > PROBLEMS[problem].paper.instances
    assert misclassification_error(fit.labels, truth) < 15


def test_one_setting_follows_the_noise(make_scene, find):
    thresholds = []
    for noise in (0.1, 1, 3):
        observations, truth = make_scene("homography", noise=noise)
        fit = find("homography", observations)
        assert misclassification_error(fit.labels, truth) < 5
        thresholds.append(fit.threshold)
    assert 2 * thresholds[0] < thresholds[1] < thresholds[2]


@every_problem
def test_a_given_threshold_bounds_the_inliers(problem, make_scene, find):
    observations, _ = make_scene(problem, noise=0.5)
    fit = find(problem, observations, threshold=1.25)
    inliers = np.flatnonzero(fit.labels)
    distances = PROBLEMS[problem].distances(fit.models, observations)[fit.labels[inliers] - 1, inliers]
    largest = np.degrees(np.arcsin(distances.max())) if problem == "vp" else distances.max()
    assert fit.threshold == pytest.approx(1.25)
    assert 1 < largest < 1.251


@every_problem
@both_presets
def test_same_seed_same_result_in_any_order_and_with_repeats(problem, preset, make_scene, find):
    observations, _ = make_scene(problem)
    original = observations.copy()
    order = np.r_[np.random.default_rng(0).permutation(len(observations)), 0:50]
    first, second = (
        find(problem, rows, preset=preset, seed=5) for rows in (observations, observations[order])
    )
    np.testing.assert_array_equal(first.models, second.models)
    np.testing.assert_array_equal(first.labels[order], second.labels)
    np.testing.assert_array_equal(observations, original)


@every_problem
@both_presets
def test_nothing_is_found_where_there_is_nothing(problem, preset, find):
    rng = np.random.default_rng(0)
    along = rng.uniform(0, 700, (200, 2))
    line = np.c_[along[:, 0], 0.5 * along[:, 0] + 9, along[:, 1], 0.5 * along[:, 1] + 9]
    moved_line = np.c_[line[:, :2], line[:, :2] + np.array([20, 5])]
    cases = [np.empty((0, 4)), np.tile([1.0, 2, 30, 40], (100, 1)), line, moved_line]
    cases += [rng.uniform(0, 768, (size, 4)) for size in (1, 2, 7, 9, 12, 30, 100, 400, 1500, 5000)]
    for observations in cases:
        if observations is moved_line and problem == "vp":
            continue
        fit = find(problem, observations, preset=preset)
        assert fit.models.shape == (0, *PROBLEMS[problem].model_shape), len(observations)
        np.testing.assert_array_equal(fit.labels, np.zeros(len(observations)))
        assert len(fit.notes) == 1


@pytest.mark.parametrize(
    ("matches", "reason"),
    [
        (np.tile([[1.0, 2, 30, 40], [5, 6, 7, 8]], (50, 1)), "needs 4 distinct matches, and the input has 2"),
        (np.arange(50.0)[:, None] * (1, 2, 3, 1), "on one line"),
        (np.random.default_rng(0).uniform(0, 700, (200, 4)), "than chance would"),
    ],
)
def test_an_empty_fit_gives_its_own_reason(matches, reason, find):
    assert reason in find("homography", matches).notes[0]


@every_problem
@both_presets
@pytest.mark.parametrize("largest", [1, 2, 3])
def test_max_models_keeps_the_largest(problem, preset, largest, make_scene, find):
    observations, truth = make_scene(problem, count=120, noise=0.2)
    kept = np.isin(truth, (0, largest)) | (np.arange(len(truth)) % 3 == 0)
    observations, truth = observations[kept], truth[kept]
    options = {"preset": preset, "threshold": 1 if (preset, problem) == ("paper", "fundamental") else None}
    fit = find(problem, observations, max_models=1, **options)
    assert (len(fit.models), fit.labels.max()) == (1, 1)
    assert misclassification_error(fit.labels, truth == largest, strict=True) < 8
    assert len(find(problem, observations, max_models=2, **options).models) == 2


@every_problem
def test_large_inputs_are_labelled_throughout(problem, make_scene, find):
    observations, truth = make_scene(problem, count=7000)
    fit = find(problem, observations)
    assert len(fit.models) == 3
    assert misclassification_error(fit.labels, truth) < 6


@every_problem
def test_image_size_can_be_left_out(problem, make_scene, find):
    observations, truth = make_scene(problem)
    assert misclassification_error(find(problem, observations, None).labels, truth) < 6


def test_images_of_two_sizes(make_scene, find):
    observations, truth = make_scene("homography")
    observations[:, 2:] *= 3
    fit = find("homography", observations, image_size2=(3072, 2304))
    assert misclassification_error(fit.labels, truth) < 5
    assert np.median(PROBLEMS["homography"].distances(fit.models, observations[truth > 0]).min(0)) < 3


def test_a_segment_without_length_is_an_outlier(make_scene, find):
    observations, _ = make_scene("vp")
    observations[0, 2:] = observations[0, :2]
    fit = find("vp", observations)
    assert (len(fit.models), fit.labels[0]) == (3, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"preset": "best"}, "unknown preset"),
        ({"threshold": 0}, "threshold must be"),
        ({"threshold": float("nan")}, "threshold must be"),
        ({"threshold": "2"}, "threshold must be"),
        ({"max_models": 0}, "max_models must be"),
        ({"max_models": 1.5}, "max_models must be"),
        ({"seed": -1}, "seed must be"),
        ({"device": "tpu"}, "unknown device"),
        ({"device": "cuda:99"}, "not available"),
        ({"weights": "absent.safetensors"}, "absent.safetensors"),
    ],
)
def test_bad_options_are_refused(options, message, find):
    with pytest.raises(ValueError, match=message):
        find("homography", np.zeros((3, 4)), **options)


def test_a_fit_needs_no_pytorch_and_compiles_nothing_twice(make_scene, find, tmp_path):
    observations, _ = make_scene("vp")
    find("vp", observations)
    np.save(tmp_path / "segments.npy", observations)
    code = (
        "import sys, numpy, parsac\n"
        "fit = parsac.find_vanishing_points(numpy.load('segments.npy'), device='cpu')\n"
        "print('found', len(fit.models), 'torch' in sys.modules)"
    )
    environment = {**os.environ, "NUMBA_DEBUG_CACHE": "1"}
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True)
    assert "data loaded" in output
    assert "data saved" not in output
    assert output.endswith("found 3 False\n")


@pytest.mark.parametrize(
    ("name", "folder", "preset", "limit"),
    [
        ("adelaide-f", "F", "paper", 9),
        ("adelaide-f", "F", "plus", 5),
        ("adelaide-h", "H", "paper", 12),
        ("adelaide-h", "H", "plus", 7),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_shipped_weights_work_on_photographs(name, folder, preset, limit, real_data, find):
    errors = [
        misclassification_error(find(s.problem, s.observations, s.image_size, preset=preset).labels, s.labels)
        for s in parsac.load_dataset(name, real_data / "adelaide" / folder)
    ]
    assert np.mean(errors) < limit


@pytest.mark.parametrize(("preset", "limit"), [("paper", 60), ("plus", 68)])
def test_shipped_weights_find_real_vanishing_points(preset, limit, nyu_vp, find):
    errors = [
        vanishing_point_errors(
            find("vp", s.segments, s.image_size, preset=preset).models, s.models, s.extras["K"]
        )
        for s in parsac.load_dataset("nyu-vp", nyu_vp, "validation")
    ]
    assert auc(np.concatenate(errors), 10) > limit


@pytest.mark.parametrize(
    ("name", "folder", "limit"),
    [
        ("hopkins", "two-view-motion", 5.5),
        ("hopkins-outliers", "two-view-motion", 3.5),
        ("kt3d", "two-view-motion", 7),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_shipped_weights_work_on_video(name, folder, limit, real_data, find):
    errors = [
        misclassification_error(find(s.problem, s.observations).labels, s.labels)
        for s in parsac.load_dataset(name, real_data / folder)
    ]
    assert np.mean(errors) < limit
