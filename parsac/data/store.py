"""Our dataset format: a folder of HDF5 shards, each of which holds some scenes.

A shard's root attributes are ``format_version``, ``problem``, and ``configuration`` and ``versions`` as JSON.
Each group ``/scenes/<id>`` has the attributes ``split`` and ``image_size``, and one dataset per array.
"""

import io
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from isal import isal_zlib

from parsac.array_types import Array
from parsac.data.scene import Scene
from parsac.data.scene_checks import check_split, checked_scene
from parsac.errors import InputError
from parsac.files.archives import open_hdf5
from parsac.files.atomic import atomic_path
from parsac.files.nesting import parse_json
from parsac.files.text import require_file

FORMAT_VERSION = 1
IMAGE_NAMES = frozenset({"image", "image1", "image2", "depth", "depth1", "depth2"})
"""Extras that are compressed, and read only on request."""

_OPTIONAL_FIELDS = ("models", "labels", "labels_verified", "ratios")
_RESERVED_NAMES = frozenset({"points1", "points2", "segments", *_OPTIONAL_FIELDS})
_Frames = dict[int, tuple[Array, h5py.Dataset]]
"""A scene's images and depth maps as written, by their ``id``, which holding the array keeps unique."""


@dataclass(frozen=True)
class Header:
    """What a shard says about itself."""

    format_version: int
    problem: str
    configuration: dict[str, Any]
    versions: dict[str, Any]
    scene_ids: tuple[str, ...]


@dataclass(frozen=True)
class StoredScene:
    """Where a scene is stored. It holds no open file, so it can go to another process."""

    shard: Path
    id: str
    problem: str
    split: str

    def load(self, images: bool = False) -> Scene:
        """Read the scene, with its images and depth maps if ``images``."""
        with _open_shard(self.shard) as file:
            group = file["scenes"][self.id]
            arrays = {
                name: np.asarray(group[name][()]) for name in group if images or name not in IMAGE_NAMES
            }
            width, height = (int(side) for side in group.attrs["image_size"])
        source = f"{self.shard}, scene {self.id}"
        observations = _pop_observations(arrays, self.problem, source)
        fields = {name: arrays.pop(name, None) for name in _OPTIONAL_FIELDS}
        scene = Scene(
            self.id, self.problem, self.split, (width, height), observations, extras=arrays, **fields
        )
        return checked_scene(scene, source)


def write_shard(
    path: str | Path,
    scenes: Iterable[Scene],
    *,
    problem: str,
    configuration: Mapping[str, Any],
    versions: Mapping[str, Any],
) -> None:
    """Write a shard, which appears under its name only when it is complete and on the disk."""
    # HDF5 can crash on a full disk, so the file is built in memory and written by Python.
    content = io.BytesIO()
    # The 1.10 layout checksums its own structure, as Fletcher-32 does our arrays.
    with h5py.File(content, "w", libver=("v110", "v110")) as file:
        file.attrs["format_version"] = FORMAT_VERSION
        file.attrs["problem"] = problem
        file.attrs["configuration"] = json.dumps(dict(configuration), sort_keys=True, default=_to_json)
        file.attrs["versions"] = json.dumps(dict(versions), sort_keys=True, default=_to_json)
        parent = file.create_group("scenes", track_order=True)
        frames: _Frames = {}
        for scene in scenes:
            if scene.problem != problem:
                raise ValueError(f"scene {scene.id} is a {scene.problem} scene in a {problem} shard")
            frames = _write_scene(parent, scene, frames)
    with atomic_path(path) as temporary:
        temporary.write_bytes(content.getbuffer())


def shard_paths(folder: str | Path) -> list[Path]:
    """The complete shards in a folder, sorted; none if there is no such folder."""
    # macOS leaves a hidden ._name beside each file that it copies.
    return sorted(path for path in Path(folder).glob("*.h5") if not path.name.startswith("."))


def read_header(path: str | Path) -> Header:
    """A shard's root attributes and the ids of its scenes."""
    with _open_shard(path) as file:
        return Header(
            format_version=int(file.attrs["format_version"]),
            problem=_text(file.attrs["problem"]),
            configuration=_table(file, "configuration"),
            versions=_table(file, "versions"),
            scene_ids=tuple(file["scenes"]),
        )


def list_scenes(folder: str | Path) -> list[StoredScene]:
    """Every scene of a dataset folder, or of a single shard, without reading its arrays."""
    folder = Path(folder)
    paths = [folder] if folder.is_file() else shard_paths(folder)
    if not paths:
        raise InputError(f"{folder}: " + ("holds no shards (*.h5)" if folder.is_dir() else "no such folder"))
    found: dict[str, StoredScene] = {}
    for path in paths:
        with _open_shard(path) as file:
            problem = _text(file.attrs["problem"])
            splits = {name: _text(file["scenes"][name].attrs["split"]) for name in file["scenes"]}
        first = next(iter(found.values()), None)
        if first is not None and first.problem != problem:
            raise InputError(f"{path}: holds {problem} scenes, but {first.shard.name} holds {first.problem}")
        for name, split in splits.items():
            if name in found:
                raise InputError(f"{path}: scene {name} is also in {found[name].shard.name}")
            found[name] = StoredScene(path, name, problem, split)
    return list(found.values())


def read_scenes(folder: str | Path, split: str = "all", *, images: bool = False) -> Iterator[Scene]:
    """The scenes of one split, read one at a time. A shard that cannot be opened is reported at once."""
    check_split(split)
    return (stored.load(images) for stored in list_scenes(folder) if split in ("all", stored.split))


def _write_scene(parent: h5py.Group, scene: Scene, previous: _Frames) -> _Frames:
    """A frame that is the very array of the previous scene's becomes a hard link, and reads like a copy."""
    if "/" in scene.id:
        raise ValueError(f"scene id {scene.id!r} holds a slash, which HDF5 takes for a path")
    if clash := _RESERVED_NAMES & scene.extras.keys():
        raise ValueError(f"scene {scene.id} has extras with reserved names: {sorted(clash)}")
    group = parent.create_group(scene.id)
    group.attrs["split"] = scene.split
    group.attrs["image_size"] = np.array(scene.image_size, dtype=np.int64)
    arrays: dict[str, Array | None]
    if scene.problem == "vp":
        arrays = {"segments": scene.segments}
    else:
        arrays = {"points1": scene.points1, "points2": scene.points2}
    arrays |= {name: getattr(scene, name) for name in _OPTIONAL_FIELDS}
    for name, values in {**arrays, **scene.extras}.items():
        if name in IMAGE_NAMES and id(values) in previous:
            group[name] = previous[id(values)][1]
        elif values is not None:
            _write_array(group, name, np.asarray(values))
    return {id(values): (values, group[name]) for name, values in scene.extras.items() if name in IMAGE_NAMES}


def _write_array(group: h5py.Group, name: str, values: Array) -> None:
    """As one chunk with a checksum: Fletcher's, or that of the zlib stream."""
    if values.ndim == 0 or values.size == 0:  # HDF5 filters need at least one chunk.
        group[name] = values
    elif name not in IMAGE_NAMES:
        group.create_dataset(name, data=values, chunks=values.shape, fletcher32=True)
    else:
        # HDF5's own zlib takes six times as long, and holds the interpreter's lock meanwhile.
        filters = {"compression": "gzip", "shuffle": values.itemsize > 1}
        stored = group.create_dataset(name, values.shape, values.dtype, chunks=values.shape, **filters)
        shuffled = np.ascontiguousarray(values).view(np.uint8).reshape(-1, values.itemsize).T
        stored.id.write_direct_chunk((0,) * values.ndim, isal_zlib.compress(shuffled.tobytes(), 2))


def _pop_observations(arrays: dict[str, Array], problem: str, source: str) -> Array:
    names = ("segments",) if problem == "vp" else ("points1", "points2")
    for name in names:
        if name not in arrays:
            raise InputError(f"{source}: has no {name}")
    parts = [arrays.pop(name) for name in names]
    if parts[0].ndim != 2 or parts[0].shape != parts[-1].shape:
        shapes = " and ".join(
            f"{name} of shape {part.shape}" for name, part in zip(names, parts, strict=True)
        )
        raise InputError(f"{source}: cannot use {shapes}")
    return np.hstack(parts)


@contextmanager
def _open_shard(path: str | Path) -> Iterator[h5py.File]:
    """Open a shard of a known version, and turn whatever goes wrong with it into one line."""
    path = require_file(path)
    try:
        with open_hdf5(path) as file:
            if "format_version" not in file.attrs:
                raise InputError(f"{path}: not a dataset shard: it has no format_version")
            version = int(file.attrs["format_version"])
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path}: format version {version} is newer than this release reads "
                    f"({FORMAT_VERSION}); upgrade parsac-suite"
                )
            yield file
    except InputError:
        raise
    except PermissionError:
        raise InputError(f"{path}: permission denied") from None
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        cause = " ".join(str(error).strip("'\"").split())
        raise InputError(f"{path}: truncated or damaged shard: {cause}") from None


def _table(file: h5py.File, name: str) -> dict[str, Any]:
    try:
        return dict(parse_json(file.attrs.get(name, "{}")))
    except InputError as error:
        raise ValueError(f"its {name} is {error}") from None


def _text(attribute: str | bytes) -> str:
    return attribute.decode() if isinstance(attribute, bytes) else str(attribute)


def _to_json(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Path):
        return str(value)
    raise TypeError(f"{type(value).__name__} cannot be stored in a shard's attributes")
