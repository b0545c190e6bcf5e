"""Three small datasets, generated as a user would, and the commands that work on them."""

import dataclasses
import importlib.util
import json
import shutil
import subprocess
import sys
from pathlib import Path

import cv2
import h5py
import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from generator import TrueFlow
from generator.__main__ import commands
from generator.assets.city.parameters import CityPlan
from generator.dataset.inspection import format_table, measure
from generator.parameters.common import Imaging, Quality
from generator.recipes.smh.parameters import SmhConfiguration
from generator.recipes.smh.recipe import SmhRecipe
from generator.rendering.renderer import Renderer
from generator.running.folder import DatasetFolder
from generator.scene.camera import Camera
from generator.scene.stage import Sky, Stage, Sun
from parsac.data.readers import load_dataset
from parsac.data.scene import Scene
from parsac.data.store import read_scenes, shard_paths
from parsac.errors import InputError, InputNote

ROOT = Path(__file__).parents[3]
SMH = SmhConfiguration(
    scenes=5, city=CityPlan(blocks=2, facades=4), image=Imaging(size=(384, 384), noise=1.0)
)
SMALL_CITY = "[city]\nblocks = 2\nfacades = 4\n[image]\nnoise = 1\n"


def generate(folder, launch, *flags, parameters=""):
    (folder / "parameters.toml").write_text(parameters)
    arguments = ["--out", folder / "data", "--config", folder / "parameters.toml", *flags]
    subprocess.run([*launch, *arguments], check=True)
    return folder / "data"


@pytest.fixture(scope="module")
def smh(tmp_path_factory):
    launch = [sys.executable, "-m", "generator.smh"]
    return generate(
        tmp_path_factory.mktemp("smh"), launch, "--pairs", "5", "--size", "384", parameters=SMALL_CITY
    )


@pytest.fixture(scope="module")
def vp(tmp_path_factory):
    launch = [sys.executable, "-m", "generator.vanishing"]
    return generate(tmp_path_factory.mktemp("vp"), launch, "--images", "3", parameters=SMALL_CITY)


@pytest.fixture(scope="module")
def hope_f(tmp_path_factory):
    launch = [sys.executable, "-m", "generator.hope_f"]
    return generate(tmp_path_factory.mktemp("hope-f"), launch, "--pairs", "2", "--size", "512")


def run(*arguments):
    return CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False).output


def test_three_scenes_cover_all_splits(smh, vp):
    for dataset in (smh, vp):
        assert {scene.split for scene in list(read_scenes(dataset))[:3]} == {"train", "validation", "test"}


def test_homographies_carry_rendered_pixels_onto_their_partners(smh):
    for scene in read_scenes(smh, images=True):
        inliers = scene.observations[scene.labels == 1]
        offsets = cv2.perspectiveTransform(inliers[None, :, :2], scene.models[0])[0] - inliers[:, 2:]
        assert np.linalg.norm(offsets, axis=1).max() < 1
        assert np.abs(np.median(offsets, axis=0)).max() < 0.15
        warped = cv2.warpPerspective(scene.extras["image1"], scene.models[0], scene.image_size)
        columns, rows = np.rint(inliers[:, 2:]).astype(int).T
        assert np.median(np.abs(warped.astype(int) - scene.extras["image2"])[rows, columns]) < 12


def test_a_clip_renders_each_frame_once_and_a_pair_does_not_depend_on_its_run(smh):
    class Counting(Renderer):
        frames = 0

        def submit(self, stage, camera, **options):
            self.frames += 1
            return super().submit(stage, camera, **options)

    recipe = SmhRecipe(SMH)
    with Counting(SMH.render) as renderer:
        first, second = recipe.scenes(range(3, 5), renderer)
        assert renderer.frames == 3
        (alone,) = recipe.scenes(range(4, 5), renderer)
    np.testing.assert_array_equal(first.extras["image2"], second.extras["image1"])
    for scene in (second, alone):
        np.testing.assert_array_equal(scene.observations, list(read_scenes(smh))[4].observations)


@pytest.mark.skipif(shutil.which("blender") is None, reason="no blender binary on the PATH")
def test_blender_runs_the_smh_script(tmp_path):
    launch = ["blender", "--background", "--python", ROOT / "generator" / "smh.py", "--"]
    dataset = generate(tmp_path, launch, "--pairs", "1", "--size", "256", parameters=SMALL_CITY)
    assert "1 of 1 scenes" in run("verify", dataset)


def test_segments_meet_in_the_true_vanishing_points(vp):
    for scene in read_scenes(vp):
        assert scene.model_count >= 2
        to_rays = np.linalg.inv(scene.extras["K"])
        ends = (
            np.insert(scene.segments[scene.labels_verified == 1].reshape(-1, 2, 2), 2, 1, axis=2) @ to_rays.T
        )
        fitted = np.linalg.svd(np.cross(ends[:, 0], ends[:, 1]))[2][-1]
        true = to_rays @ scene.models[0]
        assert np.degrees(np.arccos(abs(fitted @ true) / np.linalg.norm(true))) < 1


@pytest.mark.parametrize(("name", "count"), [("hope_f", 2), ("smh", 5), ("vp", 3)])
def test_verify_passes_and_reports_rejections(request, name, count):
    dataset = request.getfixturevalue(name)
    output = run("verify", dataset)
    assert f"{count} of {count} scenes" in output
    assert "ray casting rejects" in output
    if name != "smh":
        scenes = list(read_scenes(dataset))
        rejected = sum(np.sum(scene.labels != scene.labels_verified) for scene in scenes)
        assert f"rejects {rejected} of {sum(np.count_nonzero(scene.labels) for scene in scenes)} " in output


def as_from_release_1(dataset, folder):
    """A copy of the first shard, without the settings that release 1 did not record."""
    folder.mkdir()
    with h5py.File(shutil.copy(shard_paths(dataset)[0], folder), "r+") as file:
        settings = json.loads(file.attrs["configuration"])
        del settings["revision"], settings["matcher"]
        del settings["render"]["mipmaps"], settings["render"]["linear_filter"]
        file.attrs["configuration"] = json.dumps(settings)
    return folder


@pytest.mark.parametrize("name", ["hope_f", "smh"])
def test_rematching_with_sift_gives_the_dataset_again(request, tmp_path, name):
    dataset = request.getfixturevalue(name)
    # HOPE-F's scenes are still those of release 1.
    source = as_from_release_1(dataset, tmp_path / "old") if name == "hope_f" else shard_paths(dataset)[0]
    run("rematch", source, "--out", tmp_path / "new")
    assert next(read_scenes(tmp_path / "new")).model_count > 0
    for ours, theirs in zip(
        *(read_scenes(each, images=True) for each in (tmp_path / "new", source)), strict=True
    ):
        np.testing.assert_equal(vars(ours), vars(theirs))
    flow, occluded = TrueFlow(source)(ours)
    inliers = ours.observations[ours.labels_verified > 0]
    columns, rows = np.rint(inliers[:, :2]).astype(int).T
    assert np.median(np.linalg.norm(inliers[:, :2] + flow[rows, columns] - inliers[:, 2:], axis=1)) < 0.6
    assert occluded[rows, columns].mean() < 0.05 and occluded.any()


def test_a_folder_of_an_earlier_city_verifies_but_is_not_continued(smh, tmp_path):
    old = as_from_release_1(smh, tmp_path / "old")
    assert "1 of 1 scenes" in run("verify", old)
    with (
        pytest.raises(InputError, match="begun under an earlier recipe of smh"),
        DatasetFolder(old, "homography", SmhRecipe(SMH).settings()).claimed(),
    ):
        pass


def corrupt(group, name):
    values, inlier = group[name][()], np.argmax(group["labels_verified"][()] > 0)
    if name.startswith("labels") or name == "on_surface":
        values[inlier] = 0
    elif name in ("points2", "segments"):
        values[inlier, :2] += (25, 40)
    elif name == "depth1":
        values *= 1.01
    else:
        values.flat[np.argmax(np.abs(values.ravel()[:3]))] *= 1.001
    group[name][...] = values


CORRUPTIONS = {
    "hope_f": ("points2", "poses2", "K1", "t"),
    "smh": ("points2", "pose2", "K1", "t", "planes", "depth1"),
    "vp": ("segments", "pose", "K", "on_surface"),
}


@pytest.mark.parametrize(
    ("name", "array"),
    [
        (name, array)
        for name, own in CORRUPTIONS.items()
        for array in ("labels", "labels_verified", "models", *own)
    ],
)
def test_verify_fails_on_a_corrupted_scene(request, tmp_path, name, array):
    shard = shutil.copy(shard_paths(request.getfixturevalue(name))[0], tmp_path)
    with h5py.File(shard, "r+") as file:
        scene, group = next(iter(file["scenes"].items()))
        corrupt(group, array)
    with pytest.raises(InputError, match=f"{Path(shard).name}, scene {scene}: "):
        run("verify", tmp_path)


def test_verify_ends_in_one_line_and_a_failing_status(smh, tmp_path):
    with h5py.File(shutil.copy(shard_paths(smh)[0], tmp_path), "r+") as file:
        del file["scenes/0000000/pose1"]
    result = subprocess.run(
        [sys.executable, "-m", "generator", "verify", tmp_path], capture_output=True, text=True
    )
    assert result.returncode == 1
    assert result.stderr.splitlines()[-1].endswith("has no pose1, so its ground truth cannot be recomputed")
    assert "Traceback" not in result.stderr
    assert "only 1 of the 5 planned scenes" in result.stdout


@pytest.mark.parametrize(("name", "reader"), [("hope_f", "hope-f"), ("smh", "smh")])
@pytest.mark.filterwarnings("ignore:.*incomplete copy")
def test_exported_pairs_read_back(request, tmp_path, name, reader):
    dataset = request.getfixturevalue(name)
    run("export", dataset, "--out", tmp_path)
    exported = {scene.observations.tobytes(): scene for scene in load_dataset(reader, tmp_path, images=True)}
    for ours in read_scenes(dataset, images=True):
        theirs = exported.pop(ours.observations.tobytes())
        assert theirs.split == ours.split
        np.testing.assert_array_equal(theirs.labels, ours.labels)
        np.testing.assert_array_equal(theirs.extras["image2"], ours.extras["image2"])
        if name == "hope_f":
            np.testing.assert_allclose(
                *(scene.models / scene.models[:, 2:, 2:] for scene in (theirs, ours)), atol=1e-9
            )
        else:
            # The reader gives a label the plane that explains it best, which may be a close neighbour's.
            for label, models in enumerate(zip(theirs.models, ours.models, strict=True), start=1):
                mapped = [
                    cv2.perspectiveTransform(ours.points1[None, ours.labels == label], H) for H in models
                ]
                np.testing.assert_allclose(*mapped, atol=0.5)
            np.testing.assert_allclose(
                theirs.extras["depth1"], np.minimum(ours.extras["depth1"], 1000), atol=0.008
            )
    assert not exported


@pytest.mark.filterwarnings("ignore:.*incomplete copy")
def test_exported_views_read_back(vp, tmp_path):
    run("export", vp, "--out", tmp_path)
    ours = [scene for split in ("test", "validation", "train") for scene in read_scenes(vp, split)]
    for theirs, scene in zip(load_dataset("su3", tmp_path), ours, strict=True):
        unit = theirs.models / np.linalg.norm(theirs.models, axis=1, keepdims=True)
        np.testing.assert_allclose(np.cross(unit, scene.models), 0, atol=1e-9)


def test_export_leaves_a_used_folder_alone(smh, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="not an empty folder"):
        run("export", smh, "--out", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_statistics_by_hand():
    first = Scene("a", "homography", "train", (8, 8), np.zeros((4, 4)), labels=np.array([0, 1, 1, 2]))
    statistics = measure([first, dataclasses.replace(first, split="test", labels=np.array([0, 0, 0, 1]))])
    assert statistics.outlier_ratios.tolist() == [25, 75]
    assert statistics.inlier_ratios.tolist() == [50, 25, 25]
    table = format_table(statistics)
    assert "2 scenes: 1 train, 0 validation, 1 test" in table
    assert "at least 2: 50%" in table


def test_inspect_draws_distributions_and_sheets(smh, tmp_path):
    assert "5 scenes: 3 train, 1 validation, 1 test" in run("inspect", smh, "--out", tmp_path)
    for name in ("distributions.png", "preview-1.jpg"):
        assert np.asarray(Image.open(tmp_path / name)).std() > 10


def test_export_makes_what_the_authors_loader_opens_or_says_what_is_missing(smh, hope_f, tmp_path):
    with pytest.warns(InputNote, match="takes every image for 1024 x 1024"):
        run("export", smh, "--out", tmp_path / "smh")
    assert sorted(path.name for path in (tmp_path / "smh").iterdir()) == list("0123456")
    with pytest.warns(InputNote) as notes:
        run("export", hope_f, "--out", tmp_path / "hope-f")
    assert "of 400 test" in str(notes[-1].message)


RENDER_FRAMES = """
import bpy, os, sys
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
bpy.context.scene.cycles.samples = 4
bpy.ops.render.render(animation=True)
os._exit(not all(image.packed_file for image in bpy.data.images if image.source == "FILE"))
"""


@pytest.mark.skipif(importlib.util.find_spec("bpy") is None, reason="the bpy wheel is not installed")
@pytest.mark.parametrize("name", ["hope_f", "smh"])
def test_a_blend_file_renders_the_stored_images(request, tmp_path, name):
    dataset = request.getfixturevalue(name)
    assert "scene 0000001, in 2 frames" in run("blend", dataset, "1", "--out", tmp_path / "a.blend")
    subprocess.run([sys.executable, "-c", RENDER_FRAMES, tmp_path / "a.blend"], check=True, timeout=300)
    extras = list(read_scenes(dataset, images=True))[1].extras
    rendered = [np.asarray(Image.open(path).convert("RGB")) for path in sorted(tmp_path.glob("view*.png"))]
    # The blur takes out the noise of so few samples.
    errors = np.array(
        [
            [np.abs(cv2.blur(ours.astype(float) - extras[f"image{view}"], (3, 3))).mean() for view in "12"]
            for ours in rendered
        ]
    )
    assert errors.shape == (2, 2)
    assert errors.diagonal().max() < min(2, errors[0, 1] / 2, errors[1, 0] / 2)


@pytest.mark.skipif(importlib.util.find_spec("bpy") is None, reason="the bpy wheel is not installed")
def test_each_frame_of_a_blend_file_has_its_own_exposure_and_bodies(tmp_path, quad):
    camera = Camera(np.zeros(3), np.eye(3), 16.0, (16, 16))
    walls = [quad((-1, -9, z), (9, -9, z), (9, 9, z), (-1, 9, z)) for z in (4, 8)]
    stages = [
        Stage((wall,), Sun((0, 0, 1), 0), Sky(ambient=(a, a, a)))
        for wall, a in zip(walls, (0.1, 0.9), strict=True)
    ]
    with Renderer(Quality(samples=4, lighting="global")) as renderer:
        expected = [renderer.render(stage, camera) for stage in stages]
        (tmp_path / "a.blend").write_bytes(renderer.blend_file([(stage, camera) for stage in stages]))
    subprocess.run([sys.executable, "-c", RENDER_FRAMES, tmp_path / "a.blend"], check=True, timeout=300)
    for frame, image in enumerate(expected, start=1):
        rendered = np.asarray(Image.open(tmp_path / f"view000{frame}.png").convert("RGB"))
        assert np.abs(rendered.astype(int) - image).max() <= 2


def test_blend_names_a_scene_that_is_not_there(smh, tmp_path):
    with pytest.raises(InputError, match="has no scene '5'; its scenes run from 0000000 to 0000004"):
        run("blend", smh, "5", "--out", tmp_path / "a.blend")
