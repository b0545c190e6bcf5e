import json
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

from parsac.data import store
from parsac.data.scene import Scene
from parsac.errors import InputError

VERSION_1 = Path(__file__).parents[1] / "format-1"


def make_scene(name="a", split="train", count=5):
    rng = np.random.default_rng(count)
    labels = rng.integers(0, 3, count)
    extras = {"K1": np.eye(3), "image1": rng.integers(0, 256, (6, 8, 3), dtype=np.uint8)}
    observations, models = rng.random((count, 4)), rng.random((2, 3, 3))
    return Scene(
        name, "homography", split, (8, 6), observations, models, labels, labels, rng.random(count), extras
    )


def write(path, *scenes):
    store.write_shard(
        path, scenes, problem=scenes[0].problem, configuration={"size": (8, 6)}, versions={"x": "1"}
    )
    return path


@pytest.mark.parametrize("count", [0, 1, 50])
def test_a_scene_comes_back_as_written(tmp_path, count):
    scene = make_scene(count=count)
    write(tmp_path / "0.h5", scene)
    (read,) = store.read_scenes(tmp_path, images=True)
    np.testing.assert_equal(vars(read), vars(scene))
    assert list(next(store.read_scenes(tmp_path)).extras) == ["K1"]


def test_a_shard_is_readable_with_plain_h5py(tmp_path):
    scene = make_scene()
    with h5py.File(write(tmp_path / "0.h5", scene)) as file:
        assert file.attrs["format_version"] == 1
        assert json.loads(file.attrs["configuration"]) == {"size": [8, 6]}
        group = file["scenes/a"]
        assert (group.attrs["split"], group.attrs["image_size"].tolist()) == ("train", [8, 6])
        np.testing.assert_equal(group["points2"][()], scene.observations[:, 2:])


def test_scenes_keep_their_order_and_split(tmp_path):
    write(tmp_path / "1.h5", make_scene("c", "test"))
    write(tmp_path / "0.h5", make_scene("9", "test"), make_scene("10"))
    (tmp_path / "._0.h5").write_bytes(b"macOS")
    assert [scene.id for scene in store.read_scenes(tmp_path)] == ["9", "10", "c"]
    assert [scene.id for scene in store.read_scenes(tmp_path, "test")] == ["9", "c"]
    assert store.read_header(tmp_path / "0.h5") == store.Header(
        1, "homography", {"size": [8, 6]}, {"x": "1"}, ("9", "10")
    )


def test_the_same_scenes_give_the_same_bytes(tmp_path):
    first, second = (write(tmp_path / name, make_scene()).read_bytes() for name in ("0.h5", "1.h5"))
    assert first == second


def test_a_dataset_stored_in_format_version_1_still_opens():
    """The files are as release 1.0 wrote them, and must never be written again."""
    train, test = store.read_scenes(VERSION_1 / "homography", images=True)
    assert (train.id, train.split, test.split, train.image_size) == ("000000", "train", "test", (64, 48))
    assert train.observations[1].tolist() == [10, 0, 12, 3]
    assert train.models.tolist() == [[[1, 0, 2], [0, 1, 3], [0, 0, 1]]]
    assert (train.labels.tolist(), train.labels_verified.tolist()) == ([1, 1, 1, 1, 0], [1, 1, 1, 0, 0])
    assert train.ratios[0] == 0.5
    assert train.extras["image1"].shape == (48, 64, 3) and train.extras["depth1"][0, 0] == 2.5
    (view,) = store.read_scenes(VERSION_1 / "vp")
    assert (view.segments.tolist(), view.models.tolist()) == ([[0, 5, 20, 5], [0, 9, 30, 9]], [[1, 0, 0]])
    assert view.extras["K"][0, 0] == 50


def test_a_newer_format_is_refused(tmp_path):
    with h5py.File(write(tmp_path / "0.h5", make_scene()), "r+") as file:
        file.attrs["format_version"] = store.FORMAT_VERSION + 1
    with pytest.raises(InputError, match=r"0\.h5: format version 2 is newer"):
        store.read_scenes(tmp_path)


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.999])
def test_a_truncated_shard_is_reported_before_any_scene_is_read(tmp_path, share):
    write(tmp_path / "0.h5", make_scene())
    content = write(tmp_path / "1.h5", make_scene("b")).read_bytes()
    (tmp_path / "1.h5").write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError, match=r"1\.h5: truncated or damaged"):
        store.read_scenes(tmp_path)


def test_a_flipped_bit_in_an_array_is_noticed(tmp_path):
    scene = make_scene()
    content = bytearray(write(tmp_path / "0.h5", scene).read_bytes())
    content[content.index(scene.ratios.tobytes())] ^= 1
    (tmp_path / "0.h5").write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        list(store.read_scenes(tmp_path))


def test_plain_h5py_reads_compressed_arrays_and_a_flipped_bit_in_one_is_noticed(tmp_path):
    rng = np.random.default_rng(0)
    image, depth = rng.integers(256, size=(40, 30, 3), dtype=np.uint8), rng.random((30, 40), np.float32).T
    path = write(tmp_path / "0.h5", replace(make_scene(), extras={"image1": image, "depth1": depth}))
    with h5py.File(path) as file:
        (group,) = file["scenes"].values()
        assert np.array_equal(group["image1"], image) and np.array_equal(group["depth1"], depth)
        chunk = group["image1"].id.get_chunk_info(0)
    content = bytearray(path.read_bytes())
    content[chunk.byte_offset + chunk.size // 2] ^= 1
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        list(store.read_scenes(tmp_path, images=True))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"labels": np.zeros(4)}, r"labels have shape \(4,\)"),
        ({"labels": np.full(5, 3)}, "labels hold 3"),
        ({"observations": np.full((5, 4), np.nan)}, "observations hold NaN"),
        ({"models": np.ones((2, 3))}, "models have shape"),
        ({"split": "dev"}, "unknown split"),
    ],
)
def test_an_inconsistent_scene_is_refused(tmp_path, change, cause):
    write(tmp_path / "0.h5", replace(make_scene(), **change))
    with pytest.raises(InputError, match=rf"0\.h5, scene a: {cause}"):
        list(store.read_scenes(tmp_path))


def test_shards_of_different_runs_are_not_mixed(tmp_path):
    write(tmp_path / "0.h5", make_scene())
    write(tmp_path / "1.h5", make_scene())
    with pytest.raises(InputError, match="scene a is also in"):
        store.read_scenes(tmp_path)
    write(tmp_path / "1.h5", replace(make_scene("b"), problem="fundamental"))
    with pytest.raises(InputError, match="holds fundamental scenes"):
        store.read_scenes(tmp_path)


def test_other_folders_and_files_are_named_as_such(tmp_path):
    with pytest.raises(InputError, match="no such folder"):
        store.read_scenes(tmp_path / "missing")
    with pytest.raises(InputError, match="holds no shards"):
        store.read_scenes(tmp_path)
    h5py.File(tmp_path / "other.h5", "w").close()
    with pytest.raises(InputError, match="not a dataset shard"):
        store.read_scenes(tmp_path)


def test_a_shard_is_read_without_a_file_lock(tmp_path):
    fcntl = pytest.importorskip("fcntl")
    with write(tmp_path / "0.h5", make_scene()).open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)  # HDF5's own lock now fails, as it does where there are none.
        assert [scene.id for scene in store.read_scenes(tmp_path)] == ["a"]
    with h5py.File(tmp_path / "0.h5"):
        assert store.read_header(tmp_path / "0.h5").scene_ids == ("a",)


def test_deeply_nested_settings_are_refused(tmp_path):
    with h5py.File(write(tmp_path / "0.h5", make_scene()), "a") as file:
        file.attrs["configuration"] = '{"a":' * 500 + "1" + "}" * 500
    with pytest.raises(InputError, match=r"0\.h5: .*its configuration is nested more than"):
        store.read_header(tmp_path / "0.h5")


def test_a_frame_that_two_pairs_share_is_stored_once_and_read_from_both(tmp_path):
    frames = list(np.random.default_rng(0).integers(0, 256, (4, 200, 200, 3), dtype=np.uint8))
    scenes = [
        replace(
            make_scene(str(n)), image_size=(200, 200), extras={"image1": frames[n], "image2": frames[n + 1]}
        )
        for n in range(3)
    ]
    assert write(tmp_path / "0.h5", *scenes).stat().st_size < 4.9 * frames[0].nbytes
    for read, scene in zip(store.read_scenes(tmp_path, images=True), scenes, strict=True):
        np.testing.assert_equal(read.extras, scene.extras)
