"""The vanishing point recipe: single views of the city, with line segments labelled by direction."""

from collections.abc import Iterator
from concurrent.futures import Future
from dataclasses import dataclass

import numpy as np

from generator.recipes.in_city.recipe import VIEW, CityRecipe
from generator.recipes.in_city.splits import split_in_turn
from generator.recipes.vanishing import directions as truth
from generator.recipes.vanishing.parameters import VanishingConfiguration
from generator.rendering.renderer import Renderer
from generator.scene.camera import Camera
from generator.scene.view import View
from parsac.array_types import Array
from parsac.data.features import detect_segments
from parsac.data.scene import SPLITS, Scene
from parsac.errors import InputError

_SURVEY_SIDE = 12
"""Rays along each side of the image that judge a camera before anything is rendered."""
_SURVEY_SHARE = 0.06
_SURVEYS = 30
_NEAREST = 2.5
"""Metres. A view with much that is nearer shows a lamp or a tree crown, not a city."""


@dataclass(frozen=True, eq=False)
class Draw:
    """One attempt at a scene, queued for rendering."""

    split: str
    trajectory: int
    camera: Camera
    render: Future[Array]
    rng: np.random.Generator


@dataclass(frozen=True, eq=False)
class VanishingRecipe(CityRecipe[VanishingConfiguration]):
    name = "synthetic-vp"
    problem = "vp"

    @property
    def _least_models(self) -> int:
        return 3 if self.configuration.labels.manhattan else self.configuration.labels.min_models

    def scenes(self, indices: range, renderer: Renderer) -> Iterator[Scene]:
        draws = [self._draw(index, 0, renderer) for index in indices]
        return (self._first_good_scene(index, draws.pop(0), renderer) for index in indices)

    def views(self, scene: Scene) -> list[View]:
        return [self.stored_view(scene)]

    def _first_good_scene(self, index: int, draw: Draw, renderer: Renderer) -> Scene:
        attempts, rules = self.configuration.attempts, self.configuration.labels
        for attempt in range(attempts):
            scene = self._label(index, self._draw(index, attempt, renderer) if attempt else draw)
            if scene.model_count >= self._least_models:
                return scene
        raise InputError(
            f"{self.source}: none of {attempts} views has {self._least_models} vanishing points with "
            f"{rules.min_inliers} segments each: it has too few straight lines, or the images are too small"
        )

    def _draw(self, index: int, attempt: int, renderer: Renderer) -> Draw:
        split = split_in_turn(index, self.configuration.split)
        rng = self.random(VIEW, SPLITS.index(split), index, attempt)
        for _ in range(_SURVEYS):
            trajectory = int(rng.choice(self.trajectories_of(split)))
            camera = self._draw_camera(trajectory, rng)
            if self._is_promising(camera):
                break
        frame = renderer.submit(self.view(camera).stage, camera, urgent=attempt > 0)
        return Draw(split, trajectory, camera, frame, rng)

    def _draw_camera(self, number: int, rng: np.random.Generator) -> Camera:
        viewing, trajectory = self.configuration.camera, self.trajectories[number]
        low, high = viewing.lift
        position = trajectory.position(rng.uniform(0, trajectory.length))
        position[2] += low + (high - low) * rng.random() ** 3
        azimuth, elevation = rng.uniform(0, 360), rng.uniform(*viewing.elevation)
        roll = rng.uniform(-viewing.roll, viewing.roll)
        return self.aim(position, azimuth, elevation, roll, rng.uniform(*viewing.focal_length))

    def _is_promising(self, camera: Camera) -> bool:
        """Whether enough directions are in view, on walls that are neither very near nor a sliver."""
        steps = (np.arange(_SURVEY_SIDE) + 0.5) / _SURVEY_SIDE
        pixels = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) * camera.image_size
        hits = self.caster.cast_pixels(camera, pixels)
        if np.mean(hits.distances < _NEAREST) > _SURVEY_SHARE:
            return False
        level_and_steepest = truth.line_directions(hits.triangles, self.caster, self.polygons)[:, 3:]
        rules = self.configuration.labels
        seen = truth.popular_directions(
            level_and_steepest.reshape(-1, 3), _SURVEY_SHARE * len(pixels), rules.min_separation
        )
        return len(truth.manhattan_frame(seen) if rules.manhattan else seen) >= self._least_models

    def _label(self, index: int, draw: Draw) -> Scene:
        camera, rules = draw.camera, self.configuration.labels
        image = self.degrade(draw.render.result(), draw.rng)
        segments = detect_segments(image)
        segments = segments[np.linalg.norm(segments[:, 2:] - segments[:, :2], axis=1) > rules.min_length]
        probes = truth.probe_pixels(segments)
        triangles = self.caster.cast_pixels(camera, probes.reshape(-1, 2)).triangles.reshape(probes.shape[:2])
        candidates = np.hstack(list(truth.line_directions(triangles.T, self.caster, self.polygons)))
        directions, on_surface = truth.find_directions(segments, candidates, camera, rules)
        models = truth.vanishing_points(directions, camera.K, camera.pose)
        labels = truth.label_segments(models, segments, rules.threshold)
        extras = {
            "K": camera.K,
            "pose": camera.pose,
            "directions": directions,
            "on_surface": on_surface,
            "trajectory": np.array(draw.trajectory),
            "image": image,
        }
        if self.configuration.store.depth:
            extras["depth"] = self.caster.depth_map(camera)
        return Scene(
            id=f"{index:07d}",
            problem=self.problem,
            split=draw.split,
            image_size=camera.image_size,
            observations=segments,
            models=models,
            labels=labels,
            labels_verified=truth.verified_labels(labels, on_surface),
            extras=extras,
        )
