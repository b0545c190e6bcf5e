"""The SMH recipe: consecutive frames of drives through the city, labelled by plane."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from generator.matching.correspondences import Correspondences
from generator.matching.sift import detect_sift
from generator.recipes.base import require_same_hits
from generator.recipes.in_city.recipe import FRAME, PLAN, TILT, VIEW, CityRecipe
from generator.recipes.in_city.trajectories import split_of
from generator.recipes.pairs import PairRecipe
from generator.recipes.smh.clips import Clip, Drive, camera_settings, plan_clips
from generator.recipes.smh.parameters import SmhConfiguration
from generator.recipes.smh.planes import Stereo, label_planes, planes_in_camera
from generator.rendering.renderer import Renderer
from generator.scene.camera import Camera
from generator.scene.view import View
from parsac.array_types import Array, Image, Matches
from parsac.data.features import Keypoints
from parsac.data.scene import Scene
from parsac.errors import InputError

Place = tuple[Drive, int]
"""A drive and the number of one of its frames."""
_SAME_PLANE = 1e-4


@dataclass(frozen=True, eq=False)
class Shot:
    """A frame that is queued for rendering."""

    camera: Camera
    render: Future[Array]
    rng: np.random.Generator


@dataclass(frozen=True, eq=False)
class Frame:
    """Everything about one image that its two pairs share."""

    camera: Camera
    image: Image
    depth: Array | None
    keypoints: Keypoints


@dataclass(frozen=True, eq=False)
class SmhRecipe(CityRecipe[SmhConfiguration], PairRecipe[SmhConfiguration]):
    name = "smh"
    problem = "homography"
    revision = 4
    rebuilt_revisions = (2, 3)

    @property
    def ratio(self) -> float:
        return self.configuration.labels.ratio

    @property
    def shortest_trajectory(self) -> float:
        return max(self.configuration.camera.steps)

    @cached_property
    def clips(self) -> tuple[list[Clip], list[int]]:
        """The clips that hold the dataset's pairs, and the index of each one's first pair."""
        wanted, numbers = self.configuration.scenes, self.trajectories_of(self.configuration.split)
        # Test and validation take the second and third turn, so that three pairs cover all splits.
        lengths = {number: self.trajectories[number].length for number in numbers[:1] + numbers[:0:-1]}
        clips, starts, total = [], [], 0
        for clip in plan_clips(lengths, self.configuration.camera, self.random(PLAN)):
            clips.append(clip)
            starts.append(total)
            total += len(clip.frames) - 1
            if total >= wanted:
                return clips, starts
        advice = "add waypoints" if self.city_file else "raise city.blocks"
        raise InputError(f"{self.source}: its trajectories hold {total} pairs, not {wanted}; {advice}")

    def runs(self) -> list[range]:
        """Whole clips, unless the quality makes one too long to lose in a crash."""
        length = self.run_length
        clips = [range(*bounds) for bounds in pairwise([*self.clips[1], self.configuration.scenes])]
        return [clip[start : start + length] for clip in clips for start in range(0, len(clip), length)]

    def scenes(self, indices: range, renderer: Renderer) -> Iterator[Scene]:
        places = [self.locate(index) for index in indices]
        frames = dict.fromkeys((drive, frame + second) for drive, frame in places for second in (0, 1))
        # All frames are queued at once, so that Blender works on the next while this one is labelled.
        shots = {key: self._shoot(*key, renderer) for key in frames}
        return self._pair(dict(zip(indices, places, strict=True)), shots, renderer)

    def _pair(
        self, places: dict[int, Place], shots: dict[Place, Shot], renderer: Renderer
    ) -> Iterator[Scene]:
        described: dict[Place, Frame] = {}
        for index, (drive, frame) in places.items():
            keys = ((drive, frame), (drive, frame + 1))
            described = {key: described.get(key) or self._describe(shots.pop(key)) for key in keys}
            scene = self._observe(index, drive, frame, *described.values())
            yield scene if scene.model_count else self._replace(index, drive.trajectory, renderer)

    def views(self, scene: Scene) -> list[View]:
        views = [self.stored_view(scene, suffix) for suffix in "12"]
        found = _planes_of(self._polygons_under(views, scene.observations), self.polygons.planes)
        stored = _planes_of(scene.extras["polygons"], scene.extras["polygon_planes"])
        require_same_hits(scene, found, stored, _SAME_PLANE)
        return views

    def label(self, scene: Scene, views: Sequence[View], found: Correspondences) -> Scene:
        hit = self._polygons_under(views, found.matches)
        seen = np.unique(hit[hit >= 0])
        polygons = np.where(hit >= 0, np.searchsorted(seen, hit), -1).astype(np.int32)
        polygon_planes = self.polygons.planes[seen]
        stereo = Stereo(*(scene.extras[name] for name in ("K1", "K2", "R", "t")))
        facing = planes_in_camera(polygon_planes, scene.extras["pose1"])
        labels, planes = label_planes(found.matches, polygons, facing, stereo, self.configuration.labels)
        return replace(
            scene,
            observations=found.matches,
            ratios=found.ratios,
            models=stereo.homographies(planes),
            labels=labels,
            # The rule itself demands that both rays hit one polygon at one point, so none is left to reject.
            labels_verified=labels,
            extras={**scene.extras, "planes": planes, "polygons": polygons, "polygon_planes": polygon_planes},
        )

    def locate(self, index: int) -> Place:
        """The drive of a pair and the number of its first frame."""
        clips, starts = self.clips
        clip = bisect_right(starts, index) - 1
        return clips[clip].drive, clips[clip].frames[index - starts[clip]]

    def camera(self, drive: Drive, frame: float) -> Camera:
        driving, trajectory = self.configuration.camera, self.trajectories[drive.trajectory]
        rng = self.random(TILT, drive.trajectory, drive.setting)
        low, high = driving.elevation
        elevation = min(max(driving.first_elevation, low), high)
        changes = rng.standard_normal((int(frame) + 1, 3))
        for tilt in (driving.tilt * changes[1:, 0]).tolist():
            elevation = min(max(elevation + tilt, low), high)
        pan, roll = driving.shake * changes[-1, 1:]
        distance = frame * drive.step
        azimuth = trajectory.azimuth(distance, self.configuration.trajectories.turn_length) - drive.heading
        return self.aim(trajectory.position(distance), azimuth + pan, elevation, roll, drive.focal_length)

    def _shoot(self, drive: Drive, frame: float, renderer: Renderer, urgent: bool = False) -> Shot:
        camera = self.camera(drive, frame)
        rng = self.random(FRAME, drive.trajectory, drive.setting, int(frame))
        return Shot(camera, renderer.submit(self.view(camera).stage, camera, urgent=urgent), rng)

    def _describe(self, shot: Shot) -> Frame:
        depth = self.caster.depth_map(shot.camera) if self.configuration.store.depth else None
        image = self.degrade(shot.render.result(), shot.rng)
        return Frame(shot.camera, image, depth, detect_sift(image))

    def _observe(self, index: int, drive: Drive, frame: float, first: Frame, second: Frame) -> Scene:
        pose1, pose2 = first.camera.pose, second.camera.pose
        extras = {
            **vars(Stereo.of_poses(first.camera.K, second.camera.K, pose1, pose2)),
            **{"pose1": pose1, "pose2": pose2},
            **{"trajectory": drive.trajectory, "setting": drive.setting, "frame": float(frame)},
            **{"step": drive.step, "heading": drive.heading},
            **{"image1": first.image, "image2": second.image, "depth1": first.depth, "depth2": second.depth},
        }
        arrays = {name: np.asarray(value) for name, value in extras.items() if value is not None}
        split = split_of(drive.trajectory, len(self.trajectories))
        scene = self.blank_scene(index, split, first.camera.image_size, arrays)
        views = [self.view(each.camera) for each in (first, second)]
        return self.label(scene, views, self.pair_keypoints(first.keypoints, second.keypoints))

    def _polygons_under(self, views: Sequence[View], matches: Matches) -> Array:
        """(N, 2) the polygon under each end of the matches, -1 for the sky."""
        ends = zip(views, np.hsplit(matches, 2), strict=True)
        triangles = np.column_stack([view.cast_pixels(pixels).triangles for view, pixels in ends])
        return np.where(triangles >= 0, self.polygons.of_triangle[triangles], -1)

    def _replace(self, index: int, trajectory: int, renderer: Renderer) -> Scene:
        """A pair from elsewhere on the trajectory, in place of one without a plane."""
        rng, settings = self.random(VIEW, index), camera_settings(self.configuration.camera)
        for _ in range(self.configuration.attempts - 1):
            setting = int(rng.integers(len(settings)))
            drive = Drive(trajectory, setting, *settings[setting])
            # Between the drive's own frames, so that the pair cannot turn up again.
            frame = rng.random() * (self.trajectories[trajectory].length / drive.step - 1)
            shots = [self._shoot(drive, frame + second, renderer, urgent=True) for second in (0, 1)]
            scene = self._observe(index, drive, frame, *map(self._describe, shots))
            if scene.model_count:
                return scene
        raise InputError(
            f"{self.source}: none of {self.configuration.attempts} pairs on trajectory {trajectory} has "
            f"a plane with {self.configuration.labels.min_inliers} inliers: its surfaces are too plain or "
            "out of view, or the images too small"
        )


def _planes_of(polygons: Array, planes: Array) -> Array:
    """(N, 8) the planes of (N, 2) polygons; NaN for the sky."""
    return np.vstack([planes, np.full(4, np.nan)])[polygons].reshape(-1, 8)
