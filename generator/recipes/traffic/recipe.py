"""The traffic recipe: draw a situation, render it twice, label, and draw again if a motion is missed."""

import functools
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from typing import get_args

import numpy as np

from generator.recipes.in_city.daylight import exposed
from generator.recipes.in_city.splits import SPLIT_CYCLE, split_in_turn
from generator.recipes.motions.recipe import MotionRecipe
from generator.recipes.traffic import truth
from generator.recipes.traffic.parameters import CameraManoeuvre, TrafficConfiguration, VehicleManoeuvre
from generator.recipes.traffic.situation import Situation, draw_situation
from generator.recipes.traffic.town import Town
from generator.rendering.renderer import Renderer
from generator.scene.camera import Camera
from generator.scene.stage import transform_points
from generator.scene.view import View
from parsac.array_types import Array, Image, Labels, Matches, Models, Points
from parsac.data.scene import SPLITS, Scene
from parsac.errors import InputError

TOWN, SITUATION = range(2)
"""Names of the random streams."""
BACKGROUND = 1


@dataclass(frozen=True, eq=False)
class Draw:
    """One attempt at a scene, whose two frames are being rendered."""

    situation: Situation
    views: list[View]
    frames: list[Future[Image]]
    rng: np.random.Generator


@dataclass(frozen=True, eq=False)
class TrafficRecipe(MotionRecipe[TrafficConfiguration]):
    name = "traffic"
    revision = 2
    rebuilt_revisions = (1,)

    @functools.cached_property
    def town(self) -> Callable[[str], Town]:
        """Each split has a city and vehicles of its own, so no street is even seen from another split."""
        return functools.cache(lambda split: Town(self.configuration, self.random(TOWN, SPLITS.index(split))))

    def scenes(self, indices: range, renderer: Renderer) -> Iterator[Scene]:
        draws = [self._draw(index, 0, renderer) for index in indices]
        return (self._first_good_scene(index, draws.pop(0), renderer) for index in indices)

    def plan(self, index: int, attempt: int, rng: np.random.Generator) -> Situation | None:
        """None if there is no room for the least number of vehicles."""
        least, most = self.configuration.vehicles.count
        # Each split goes through all numbers. Every second miss settles for one fewer.
        turn = sum(divmod(index, len(SPLIT_CYCLE))) + (most - least) // 2
        count = max(least + turn % (most - least + 1) - attempt // 2, least)
        situation = draw_situation(self.town(self._split(index)), count, self.configuration, rng)
        return situation if situation and len(situation.vehicles) >= least else None

    def rebuild(self, scene: Scene) -> list[View]:
        views = []
        for number in (1, 2):
            city, *vehicles = scene.extras[f"poses{number}"]
            camera = Camera.of_matrices(scene.extras[f"K{number}"], city, scene.image_size)
            poses = [np.linalg.inv(city) @ pose for pose in vehicles]
            views.append(self.town(scene.split).view(camera, scene.extras["objects"][1:].tolist(), poses))
        return self._exposed(views)

    def trace(self, scene: Scene, view: View, pixels: Points) -> tuple[Array, Labels]:
        hits = view.cast_pixels(pixels)
        vehicle = np.maximum(hits.bodies + 1 - len(self.town(scene.split).stage.bodies), 0)
        owners = np.where(hits.bodies >= 0, BACKGROUND + vehicle, 0)
        return transform_points(view.camera.pose, hits.points), owners

    def classify(self, matches: Matches, extras: Mapping[str, Array]) -> tuple[Models, Labels]:
        return truth.classify(matches, extras, self.configuration.matching.threshold)

    def _exposed(self, views: list[View]) -> list[View]:
        return [exposed(view, self.configuration.render) for view in views]

    def _split(self, index: int) -> str:
        return split_in_turn(index, self.configuration.split)

    def _first_good_scene(self, index: int, draw: Draw | None, renderer: Renderer) -> Scene:
        matching, least = self.configuration.matching, self.configuration.vehicles.count[0]
        for attempt in range(matching.attempts):
            draw = self._draw(index, attempt, renderer) if attempt else draw
            if draw and not self.missed(scene := self._observe(index, draw)).any():
                return self.with_depth(scene, draw.views)
        raise InputError(
            f"none of {matching.attempts} draws of scene {index} has {matching.min_inliers} inliers on the "
            f"background and on {least} vehicles: the images are too small, the gap too long or the streets "
            "too full (see vehicles.count, vehicles.min_area and matching.attempts)"
        )

    def _draw(self, index: int, attempt: int, renderer: Renderer) -> Draw | None:
        split = self._split(index)
        rng = self.random(SITUATION, SPLITS.index(split), index, attempt)
        if (situation := self.plan(index, attempt, rng)) is None:
            return None
        views = self._exposed(situation.views(self.town(split)))
        frames = [renderer.submit(view.stage, view.camera, urgent=attempt > 0) for view in views]
        return Draw(situation, views, frames, rng)

    def _observe(self, index: int, draw: Draw) -> Scene:
        situation = draw.situation
        own, *theirs = situation.manoeuvres
        manoeuvres = [get_args(CameraManoeuvre).index(own), *map(get_args(VehicleManoeuvre).index, theirs)]
        # HOPE-F's world is one in which the camera stays put. Here only the camera's own frame is that.
        extras = {
            "camera": np.eye(4),
            "objects": np.array([-1, *situation.vehicles]),
            "manoeuvres": np.array(manoeuvres),
            "gap": np.array(situation.gap),
        }
        for moment, camera in enumerate(situation.cameras):
            in_city = np.array([np.eye(4), *(poses[moment] for poses in situation.poses)])
            extras[f"poses{moment + 1}"] = camera.pose @ in_city
        extras["undefined"] = truth.find_undefined(extras["poses1"], extras["poses2"])
        images = [self.degrade(frame.result(), draw.rng) for frame in draw.frames]
        return self.observe(index, self._split(index), draw.views, images, extras)
