"""The HOPE-F recipe: draw a layout, render it twice, match, label, and draw again if an object is missed."""

import contextlib
import functools
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from generator.assets.asset import Asset
from generator.assets.groceries import ground
from generator.assets.groceries.catalogue import PRODUCTS
from generator.assets.groceries.packages import build_package
from generator.assets.imported.mesh_files import digest
from generator.assets.imported.objects import find_mesh_files, load_asset
from generator.recipes.hope_f import layout
from generator.recipes.hope_f.parameters import HopeFConfiguration
from generator.recipes.hope_f.screening import Screening, screen
from generator.recipes.motions import truth
from generator.recipes.motions.recipe import MotionRecipe
from generator.rendering.mipmaps import no_finer_than
from generator.rendering.renderer import Renderer
from generator.scene.camera import Camera
from generator.scene.raycast import RayCaster
from generator.scene.stage import Body, Material, Mesh, Stage
from generator.scene.view import View
from parsac.array_types import Array, Labels, Matches, Models, Points
from parsac.data.scene import SPLITS, Scene
from parsac.errors import InputError

LAYOUT, SENSOR, SCRAPS = range(3)
"""Names of the random streams. Added difficulty has its own, so that it leaves the layouts as they are."""
TEXELS_PER_MILLIMETRE = 3.0
"""At 1024 pixels. It is about one for each pixel of a near object: Cycles does not filter finer textures."""
SPARSE_TEXELS_PER_MILLIMETRE = 1.6
"""For fewer than ``DENSE_SAMPLES`` a pixel, which would turn finer print into noise."""
DENSE_SAMPLES = 4
CACHED_ASSETS = 32


@dataclass(frozen=True, eq=False)
class Draw:
    """One attempt at a scene."""

    index: int
    attempt: int
    objects: Array
    """(M,) indices of the assets."""
    camera: Camera
    poses: Array
    """(2, M, 4, 4) from object to world, in each view."""
    stages: list[Stage]

    def views(self) -> list[View]:
        return [View(stage, self.camera, RayCaster(stage.bodies)) for stage in self.stages]

    def submit(self, renderer: Renderer) -> list[Future[Array]]:
        return [renderer.submit(stage, self.camera, urgent=self.attempt > 0) for stage in self.stages]


@dataclass(frozen=True, eq=False)
class HopeF(MotionRecipe[HopeFConfiguration]):
    name = "hope-f"
    revision = 2
    rebuilt_revisions = (1,)

    meshes: Path | None = None
    """A folder of the user's objects, in place of the procedural groceries."""
    stored_digest: str | None = None
    """Of the meshes of a dataset that is built again. If it is that of all the files, none is set aside."""

    def prepare(self) -> list[str]:
        notes = list(self._screening.notes)
        if self._asset_count < (wanted := self.configuration.objects.count[1]):
            have = f"{self._asset_count} object{'s' * (self._asset_count > 1)}"
            notes.append(f"with only {have}, scenes show at most {have} instead of {wanted}")
        return notes

    def sources(self) -> dict[str, str]:
        return super().sources() | ({"meshes": digest(self._files, self.blender)} if self._files else {})

    def scenes(self, indices: range, renderer: Renderer) -> Iterator[Scene]:
        queued = [(draw := self._draw(index, 0), draw.submit(renderer)) for index in indices]
        return (self._first_good_scene(*queued.pop(0), renderer) for _ in indices)

    def rebuild(self, scene: Scene) -> list[View]:
        """The light and the scraps are not stored, so draws are repeated until one has the camera."""
        for attempt in range(self.configuration.matching.attempts):
            draw = self._draw(int(scene.id), attempt)
            if np.allclose(draw.camera.pose, scene.extras["camera"]):
                return draw.views()
        raise InputError(f"scene {scene.id}: its geometry cannot be had again: no draw has its camera")

    def trace(self, scene: Scene, view: View, pixels: Points) -> tuple[Array, Labels]:
        assets = map(self._asset, scene.extras["objects"].tolist())
        owners = [label for label, asset in enumerate(assets, start=1) for _ in asset.meshes]
        hits = view.cast_pixels(pixels)
        # The ground's bodies come last, and a miss is -1.
        return hits.points, np.pad(owners, (0, len(view.stage.bodies) - len(owners)))[hits.bodies]

    def classify(self, matches: Matches, extras: Mapping[str, Array]) -> tuple[Models, Labels]:
        return truth.classify(matches, extras, self.configuration.matching.threshold)

    def _first_good_scene(self, draw: Draw, frames: list[Future[Array]], renderer: Renderer) -> Scene:
        matching = self.configuration.matching
        missed: Counter[int] = Counter()
        while True:
            views = draw.views()
            scene = self._observe(draw, views, frames)
            if not self.missed(scene).any():
                return self.with_depth(scene, views)
            missed.update(draw.objects[self.missed(scene)].tolist())
            if draw.attempt + 1 == matching.attempts:
                # A sound object misses now and then too, such as behind another.
                worst = max(missed.values())
                names = ", ".join(
                    self._asset(n).name for n, times in missed.most_common(3) if times > 0.8 * worst
                )
                raise InputError(
                    f"{names}: fewer than {matching.min_inliers} inliers in {matching.attempts} draws "
                    f"of scene {draw.index}; too plain, too small in the image or out of view "
                    "(see matching.min_inliers and matching.attempts)"
                )
            draw = self._draw(draw.index, draw.attempt + 1)
            frames = draw.submit(renderer)

    def _draw(self, index: int, attempt: int) -> Draw:
        configuration = self.configuration
        rng = self._stream(LAYOUT, index, attempt)
        objects = rng.choice(self._asset_count, self._count_and_split(index)[0], replace=False)
        assets = [self._asset(number) for number in objects.tolist()]
        camera = layout.draw_camera(configuration.camera, configuration.image, rng)
        light = layout.draw_light(configuration.light, camera, rng)
        poses = np.array([layout.draw_poses(configuration.objects, assets, rng) for _ in range(2)])
        sky = layout.even_sky(configuration.light, configuration.ground)
        stages = []
        for view in range(2):
            bodies = [Body(mesh, poses[view, i]) for i, asset in enumerate(assets) for mesh in asset.meshes]
            bodies += self._ground_bodies(view, self._stream(SCRAPS, index, attempt, view))
            stages.append(Stage(tuple(bodies), light, sky))
        return Draw(index, attempt, objects, camera, poses, stages)

    def _observe(self, draw: Draw, views: list[View], frames: list[Future[Array]]) -> Scene:
        rng = self._stream(SENSOR, draw.index, draw.attempt)
        images = [self.degrade(frame.result(), rng) for frame in frames]
        poses1, poses2 = (draw.camera.pose @ poses for poses in draw.poses)
        extras = {"objects": draw.objects, "camera": draw.camera.pose, "poses1": poses1, "poses2": poses2}
        return self.observe(draw.index, self._count_and_split(draw.index)[1], views, images, extras)

    def _stream(self, *key: int) -> np.random.Generator:
        # Folders made for different splits share no scene, even with the same seed.
        return self.random(("all", *SPLITS).index(self.configuration.split), *key)

    def _count_and_split(self, index: int) -> tuple[int, str]:
        least, most = (min(count, self._asset_count) for count in self.configuration.objects.count)
        count, split = layout.count_and_split(index, range(least, most + 1), self.configuration.splits)
        return count, split if self.configuration.split == "all" else self.configuration.split

    def _ground_bodies(self, view: int, rng: np.random.Generator) -> list[Body]:
        clutter, objects = self.configuration.ground.clutter, self.configuration.objects
        if clutter == 0:
            return [Body(self._ground, backdrop=True)]
        scraps = ground.strew_scraps(clutter, objects.grid * objects.spacing, self._scraps[view], rng)
        return [Body(self._ground, backdrop=True), Body(scraps)]

    def __getstate__(self) -> dict[str, Any]:
        """Workers are told the verdicts, so that all set aside the same files."""
        return {**super().__getstate__(), "_screening": self._screening}

    @functools.cached_property
    def _screening(self) -> Screening:
        if self.meshes is None:
            return Screening(())
        files = find_mesh_files(self.meshes)
        with contextlib.suppress(InputError):
            if self.stored_digest and digest(files, self.blender) == self.stored_digest:
                return Screening(tuple(files))
        return screen(files, self.configuration, self.blender)

    @property
    def _files(self) -> tuple[Path, ...]:
        return self._screening.usable

    @property
    def _asset_count(self) -> int:
        return len(self._files or PRODUCTS)

    @property
    def _sparsely_sampled(self) -> bool:
        """Revision 1 had the same textures at every quality."""
        return self.configuration.render.samples_per_pixel < DENSE_SAMPLES and self.stored_revision != 1

    @property
    def _resolution(self) -> float:
        """Texels per millimetre of a label."""
        texels = SPARSE_TEXELS_PER_MILLIMETRE if self._sparsely_sampled else TEXELS_PER_MILLIMETRE
        return float(np.clip(texels * max(self.configuration.image.size) / 1024, 1, 8))

    @functools.cached_property
    def _asset(self) -> Callable[[int], Asset]:
        """Builds an asset when it is first wanted, and keeps the most recent ones."""
        scale = self.configuration.objects.scale

        def build(number: int) -> Asset:
            if self._files:
                asset = load_asset(self._files[number], self.configuration.meshes, scale, self.blender)[0]
                if self._sparsely_sampled:
                    return Asset(asset.name, no_finer_than(asset.meshes, self._resolution / scale))
                return asset
            return build_package(PRODUCTS[number], scale, self._resolution)

        return functools.lru_cache(CACHED_ASSETS)(build)

    @functools.cached_property
    def _ground(self) -> Mesh:
        return ground.plain_ground(self.configuration.ground.colour)

    @functools.cached_property
    def _scraps(self) -> list[Material]:
        """Each view has its own scraps: one seen in both would be a moving object without a label."""
        return [ground.paint_scraps(self._resolution, self.random(SCRAPS, view)) for view in range(2)]
