import multiprocessing

import numpy as np
import pytest

import parsac
from parsac import many
from parsac.data.metrics import misclassification_error
from parsac.fitting import consensus, consensus_torch, parallel


def scenes_of(make_scene, problem, count=10):
    scenes = [make_scene(problem, models=1 + k % 3, count=30 + 5 * k, seed=k)[0] for k in range(count)]
    return [*scenes[:4], np.empty((0, 4)), scenes[0][:5], *scenes[4:]]


def assert_same(fits, expected):
    assert len(fits) == len(expected)
    for fit, other in zip(fits, expected, strict=True):
        np.testing.assert_array_equal(fit.models, other.models)
        np.testing.assert_array_equal(fit.labels, other.labels)
        np.testing.assert_equal((fit.threshold, fit.notes), (other.threshold, other.notes))


@pytest.mark.parametrize(
    ("problem", "platform", "options"),
    [
        ("fundamental", "linux", {"seed": 3}),
        ("homography", "darwin", {"max_models": 2, "threshold": 2}),
        ("vp", "linux", {"preset": "paper"}),
    ],
)
def test_processes_and_threads_give_the_results_of_a_loop(
    problem, platform, options, make_scene, find, monkeypatch
):
    scenes = scenes_of(make_scene, problem)
    sizes = [None if k == 2 else (1024 + k, 768) for k in range(len(scenes))]
    expected = [find(problem, rows, size, **options) for rows, size in zip(scenes, sizes, strict=True)]
    monkeypatch.setattr(parallel, "sys", type("System", (), {"platform": platform}))
    assert_same(parsac.fit_many(problem, iter(scenes), sizes, workers=2, **options), expected)
    assert not multiprocessing.active_children()


def test_one_size_serves_all_even_for_two_scenes(make_scene, find):
    scenes = scenes_of(make_scene, "vp")[:2]
    assert_same(parsac.fit_many("vp", scenes, (1024, 768)), [find("vp", rows) for rows in scenes])
    assert parsac.fit_many("vp", []) == []


@pytest.mark.parametrize("problem", ["fundamental", "homography", "vp"])
def test_batches_of_tensors_give_the_results_of_the_cpu(problem, make_scene, monkeypatch):
    scenes, batches, answer = scenes_of(make_scene, problem), [], consensus_torch._answer
    expected = parsac.fit_many(problem, scenes, (1024, 768), workers=1)
    # To PyTorch this is the CPU, and to us any other device.
    monkeypatch.setattr(many, "resolve_device", lambda _: "cpu:0")
    monkeypatch.setattr(many, "_AT_A_TIME", 9)
    monkeypatch.setattr(consensus_torch, "_answer", lambda b, to: batches.append(len(b)) or answer(b, to))
    monkeypatch.setattr(consensus, "forward", None)
    fits = parsac.fit_many(problem, scenes, (1024, 768), workers=2, device="cuda")
    assert len(batches) == 2
    assert sum(batches) >= 10
    for fit, other in zip(fits, expected, strict=True):
        assert len(fit.models) == len(other.models)
        assert not len(fit.labels) or misclassification_error(fit.labels, other.labels) < 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("plane", []), "unknown problem 'plane'"),
        (("vp", [np.ones((3, 4)), np.ones((3, 5))]), r"observations\[1\] has shape"),
        (("vp", [np.full((3, 4), np.nan)]), r"observations\[0\] holds NaN"),
        (("vp", np.ones((3, 4))), r"observations\[0\] has shape"),
        (("vp", [np.ones((3, 4))], [(9, 9), (9, 9)]), "2 entries for 1 scenes"),
        (("vp", [np.ones((3, 4))] * 2, [(9, 9), (9, 0)]), "scene 1: image_size must be"),
        (("vp", [], None, 0), "workers must be"),
    ],
)
def test_bad_input_names_its_scene(arguments, message):
    with pytest.raises(ValueError, match=message):
        parsac.fit_many(*arguments)


def test_a_second_image_size_is_refused_for_segments():
    with pytest.raises(ValueError, match="vp has one image"):
        parsac.fit_many("vp", [np.eye(4)], image_size2=(640, 480))
