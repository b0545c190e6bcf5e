"""The camera, the ray caster, and a Blender that is missing or misbehaves."""

import cv2
import numpy as np
import psutil
import pytest

from blender_scenes.memory import with_huge_pages
from generator.assets.groceries.ground import plain_ground
from generator.assets.groceries.shapes import walls
from generator.parameters.common import Quality
from generator.rendering import blender
from generator.rendering.blender import BlenderError
from generator.rendering.renderer import Renderer
from generator.running.folder import DatasetFolder
from generator.running.session import Batch
from generator.scene.camera import Camera, orientation
from generator.scene.raycast import RayCaster
from generator.scene.stage import Body, Material, Stage, Sun
from parsac.errors import InputError


def test_angles_are_blenders():
    assert orientation(0, 0)[2] == pytest.approx([0, 0, -1])
    assert orientation(0, 90) == pytest.approx(np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]]))
    assert orientation(90, 90)[2] == pytest.approx([-1, 0, 0])


def test_projection_is_opencvs_and_rays_invert_it():
    camera = Camera(np.array([1.0, -4, 2]), orientation(10, 70), 500.0, (640, 480))
    points = np.random.default_rng(0).uniform(-1, 1, (10, 3))
    expected = cv2.projectPoints(
        points, cv2.Rodrigues(camera.rotation)[0], camera.pose[:3, 3], camera.K, None
    )[0]
    assert camera.project(points) == pytest.approx(expected[:, 0])
    assert camera.position + camera.depths(points)[:, None] * camera.directions(
        expected[:, 0]
    ) == pytest.approx(points)


def test_rays_meet_the_nearest_body_or_nothing():
    caster = RayCaster([Body(plain_ground((1, 1, 1))), Body(walls(2, 2, 2, Material()))])
    hits = caster.cast(np.array([0.2, -5, 1]), np.array([[0, 2.0, 0], [0, 1, -1], [0, 0, 1]]))
    assert hits.bodies.tolist() == [1, 0, -1]
    assert hits.distances == pytest.approx([2, 1, np.inf])
    assert hits.points[:2] == pytest.approx(np.array([[0.2, -1, 1], [0.2, -4, 0]]))


def test_blender_is_renewed_after_a_number_of_frames(monkeypatch):
    monkeypatch.setattr("generator.rendering.renderer.FRAMES_PER_BLENDER", 2)
    stage = Stage((Body(walls(1, 1, 1, Material())),), Sun((1, -2, 3)))
    camera = Camera(np.array([0, -3, 2.0]), orientation(0, 65), 16.0, (16, 16))
    others, frames, workers = set(psutil.Process().children()), [], []
    with Renderer(Quality()) as renderer:
        for _ in range(3):
            frames.append(renderer.render(stage, camera))
            (worker,) = set(psutil.Process().children()) - others
            workers.append(worker)
    assert workers[0] == workers[1] != workers[2]
    assert np.array_equal(frames[0], frames[2])


def test_without_any_blender_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(blender.importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"parsac-suite\[render\].*apt install blender"):
        Renderer(Quality())


@pytest.mark.parametrize(
    ("script", "cause"),
    [("echo no libGL >&2; exit 3", "status 3: no libGL"), ("while :; do :; done", "Blender hung")],
)
def test_a_blender_that_cannot_start_is_reported(tmp_path, monkeypatch, script, cause):
    monkeypatch.setattr(blender, "PATIENCE_SECONDS", 0.5 if "hung" in cause else 60)
    program = tmp_path / "blender"
    program.write_text(f"#!/bin/sh\n{script}\n")
    program.chmod(0o755)
    with Renderer(Quality(), str(program)) as renderer, pytest.raises(BlenderError, match=cause):
        renderer.versions()


def test_another_version_of_blender_may_not_continue_a_dataset(tmp_path):
    settings = {"dataset": "synthetic-vp", "revision": 1}
    DatasetFolder(tmp_path, "vp", settings).add(Batch(range(1), [], {"blender": "3.4.1", "opencv": "4"}))
    folder = DatasetFolder(tmp_path, "vp", settings)
    with folder.claimed(), pytest.raises(InputError, match=r"begun with blender 3\.4\.1, not 4\.5\.0"):
        folder.add(Batch(range(1, 2), [], {"blender": "4.5.0", "opencv": "4"}))
    assert not folder.has(range(1, 2))


@pytest.mark.parametrize("used", [True, False])
def test_a_worker_with_a_head_start_is_the_one_that_renders_and_never_outlives_it(used):
    others = set(psutil.Process().children())
    with blender.head_start(None):
        (early,) = set(psutil.Process().children()) - others
        if used:
            with Renderer(Quality()) as renderer:
                renderer.versions()
                assert set(psutil.Process().children()) - others == {early}
    assert not early.is_running()


def test_a_worker_asks_for_huge_pages_unless_the_user_says_otherwise(monkeypatch):
    monkeypatch.setenv("GLIBC_TUNABLES", "glibc.malloc.hugetlb=0")
    assert with_huge_pages()["GLIBC_TUNABLES"] == "glibc.malloc.hugetlb=1:glibc.malloc.hugetlb=0"
    monkeypatch.delenv("GLIBC_TUNABLES")
    others = set(psutil.Process().children())
    with blender.head_start(None):
        (worker,) = set(psutil.Process().children()) - others
        assert worker.environ()["GLIBC_TUNABLES"] == "glibc.malloc.hugetlb=1"


def test_an_urgent_frame_goes_before_those_that_wait():
    stage = Stage((Body(walls(1, 1, 1, Material())),), Sun((1, -2, 3)))
    camera, finished = Camera(np.array([0, -3, 2.0]), orientation(0, 65), 16.0, (16, 16)), []
    with Renderer(Quality()) as renderer:
        # All four are queued while Blender starts, and the first may be under way by then.
        frames = [renderer.submit(stage, camera, urgent=number == 3) for number in range(4)]
        for frame in frames:
            frame.add_done_callback(finished.append)
        frames[2].result()
    assert [frames.index(frame) for frame in finished] in ([0, 3, 1, 2], [3, 0, 1, 2])
