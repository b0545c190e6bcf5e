"""Renders stages in a Blender worker, which is replaced when it crashes or hangs."""

import dataclasses
import itertools
import sys
import weakref
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self, TypeVar

import cv2
import numpy as np

from blender_scenes.protocol import Message
from generator.parameters.common import Quality
from generator.rendering.blender import PATIENCE_SECONDS, Blender, BlenderError, Launcher
from generator.rendering.layers import Layer, compose, filter_blur, plan_layers
from generator.rendering.mipmaps import mipmaps, texel_density
from generator.scene.camera import BLENDER_AXES, Camera
from generator.scene.stage import Material, Mesh, Stage, Sun
from parsac.array_types import Array, Image
from parsac.errors import InputError

ATTEMPTS = 3
FRAMES_PER_BLENDER = 200
"""Blender grows a little and slows down with every frame, so it is replaced after this many."""
SECONDS_PER_SAMPLE = 2e-5
"""Patience with a busy Blender, per pixel sample: some twenty times what one core needs."""
COMPILING_SECONDS = 3600.0
"""Further patience with the first frame on a GPU, for which Cycles may have to compile its kernels."""

T = TypeVar("T")
_Order = tuple[Stage, Camera, Future[Image]]
_Layers = tuple[list[Layer], list[bytes]]


class Renderer:
    """Frames are rendered in the order submitted, while the caller works on earlier ones.

    A frame depends on its stage, its camera and the quality alone, never on the frames before it.
    """

    def __init__(self, quality: Quality, blender: str | None = None, device: str = "auto", threads: int = 0):
        self._quality = quality
        self._settings = {"quality": dataclasses.asdict(quality), "device": device, "threads": threads}
        self._launcher = Launcher(blender)
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="renderer")
        self._composer = ThreadPoolExecutor(1, thread_name_prefix="composer")
        self._urgent: deque[_Order] = deque()
        self._waiting: deque[_Order] = deque()
        self._versions: dict[str, str] = {}
        self._numbers = itertools.count()
        self._sent: weakref.WeakKeyDictionary[Mesh | Material, int] = weakref.WeakKeyDictionary()
        self._held: set[int] = set()
        self._frames = 0

    def submit(self, stage: Stage, camera: Camera, *, urgent: bool = False) -> Future[Image]:
        """Queue a frame: (H, W, 3) uint8 sRGB. An urgent one, such as a redrawn scene's, goes first."""
        frame: Future[Image] = Future()
        (self._urgent if urgent else self._waiting).append((stage, camera, frame))
        self._thread.submit(self._render_next)
        return frame

    def render(self, stage: Stage, camera: Camera) -> Image:
        return self.submit(stage, camera).result()

    def blend_file(self, views: Sequence[tuple[Stage, Camera]]) -> bytes:
        """A .blend file whose frames are the views, of one size and one lamp. Render nothing afterwards."""
        return self._thread.submit(self._save, views).result()

    def versions(self) -> dict[str, str]:
        """Blender's version and the device that Cycles uses. Starts Blender if need be."""
        if not self._versions:
            self._thread.submit(self._running).result()
        return self._versions

    def close(self) -> None:
        """End Blender at once, dropping the frames still queued."""
        self._launcher.stop()
        self._thread.shutdown(cancel_futures=True)
        self._composer.shutdown()
        for _, _, frame in (*self._urgent, *self._waiting):
            frame.cancel()
        self._discard()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _render_next(self) -> None:
        stage, camera, frame = (self._urgent or self._waiting).popleft()
        layers: Future[_Layers] = Future()
        _settle(layers, lambda: self._render_or_restart(stage, camera))
        self._composer.submit(
            _settle, frame, lambda: compose(*layers.result(), camera.image_size, self._quality)
        )

    def _render_or_restart(self, stage: Stage, camera: Camera) -> _Layers:
        if self._frames >= FRAMES_PER_BLENDER:
            self._discard()
        for _ in range(ATTEMPTS):
            blender = self._running()
            try:
                return self._render(blender, stage, camera)
            except BlenderError as error:
                cause = str(error)
                self._discard()
        raise BlenderError(f"a frame failed {ATTEMPTS} times: {cause}")

    def _running(self) -> Blender:
        if self._launcher.worker is not None:
            return self._launcher.worker
        blender = self._launcher.start(self._settings)
        if self._settings["device"] == "gpu" and blender.device == "CPU":
            self._discard()
            raise InputError("--device gpu: Cycles found no GPU that it can use")
        if blender.device != "CPU" and not self._versions:
            print(
                f"note: on first use, Cycles takes minutes to compile for {blender.device}", file=sys.stderr
            )
        self._versions = {"blender": blender.version, "device": blender.device}
        return blender

    def _discard(self) -> None:
        self._launcher.discard()
        self._sent.clear()
        self._held.clear()
        self._frames = 0

    def _render(self, blender: Blender, stage: Stage, camera: Camera) -> _Layers:
        if unused := self._held - set(self._sent.values()):
            blender.ask({"request": "forget", "ids": sorted(unused)})
            self._held -= unused
        layers = plan_layers(stage, camera, self._quality)
        request = {"request": "render", **self._describe(blender, stage, camera)}
        request["layers"] = [dataclasses.asdict(layer) for layer in layers]
        width, height = camera.image_size
        patience = PATIENCE_SECONDS + SECONDS_PER_SAMPLE * width * height * self._quality.samples_per_pixel
        if blender.device != "CPU" and self._frames == 0:
            patience += COMPILING_SECONDS
        self._frames += 1
        return layers, blender.ask(request, patience=patience)[1]

    def _save(self, views: Sequence[tuple[Stage, Camera]]) -> bytes:
        blender, quality = self._running(), self._quality
        request = {
            "request": "save",
            "views": [self._describe(blender, *view) for view in views],
            "size": views[0][1].image_size,
            "blur": filter_blur(quality) if quality.supersampling > 1 else 0,
        }
        return blender.ask(request)[1][0]

    def _describe(self, blender: Blender, stage: Stage, camera: Camera) -> Message:
        """A view, whose meshes Blender is sent on the way."""
        return {
            "bodies": [
                {
                    "mesh": self._send(blender, body.mesh),
                    "pose": body.pose.tolist(),
                    "backdrop": body.backdrop,
                }
                for body in stage.bodies
            ],
            "light": _describe_light(stage),
            "sky": {name: [float(x) for x in rgb] for name, rgb in dataclasses.asdict(stage.sky).items()},
            "camera": _describe_camera(camera),
            "sample_angle": 1 / float(camera.focal_length * self._quality.samples_per_pixel**0.5),
        }

    def _send(self, blender: Blender, asset: Mesh | Material) -> int:
        """The number by which Blender knows an asset, sending it if this is its first use."""
        if asset in self._sent:
            return self._sent[asset]
        message: Message
        if isinstance(asset, Material):
            message = {"request": "material", "colour": [float(channel) for channel in asset.colour]}
            message |= {"wrap": asset.wrap, "pixelated": asset.pixelated}
            coarser = mipmaps(asset) if self._quality.mipmaps else {}
            message["spans"] = list(coarser)
            arrays = _image_files(asset, coarser.values())
        else:
            message = {"request": "mesh", "material": self._send(blender, asset.material)}
            message["smooth"] = bool(asset.smooth)
            message["texel_density"] = texel_density(asset) if self._quality.mipmaps else 0
            arrays = _mesh_arrays(asset)
        number = next(self._numbers)
        blender.ask({**message, "id": number}, [array.tobytes() for array in arrays])
        self._sent[asset] = number
        self._held.add(number)
        return number


def _settle(future: Future[T], work: Callable[[], T]) -> None:
    try:
        future.set_result(work())
    except BaseException as error:  # Whoever waits for it has to hear of anything that ends the work.
        future.set_exception(error)


def _image_files(material: Material, coarser: Iterable[Image]) -> list[Array]:
    texture = None if material.texture is None else material.texture[..., ::-1]
    solid = None if material.solid is None else material.solid * np.uint8(255)
    images = texture, solid, *(image[..., ::-1] for image in coarser)
    return [np.empty(0) if image is None else cv2.imencode(".bmp", image)[1] for image in images]


def _mesh_arrays(mesh: Mesh) -> list[Array]:
    uv = np.empty(0) if mesh.uv is None else mesh.uv[mesh.triangles]
    tints = np.empty(0) if mesh.tints is None else np.pad(mesh.tints, [(0, 0), (0, 1)], constant_values=1)
    vertices, triangles = mesh.vertices.astype(np.float32), mesh.triangles.astype(np.int32)
    return [vertices, triangles, np.asarray(uv, np.float32), np.asarray(tints, np.float32)]


def _describe_light(stage: Stage) -> Message:
    light = stage.light
    if isinstance(light, Sun):
        place = {"direction": (np.asarray(light.direction) / np.linalg.norm(light.direction)).tolist()}
    else:
        place = {"position": [float(x) for x in light.position]}
    return {**place, "brightness": float(light.brightness)}


def _describe_camera(camera: Camera) -> Message:
    pose = np.eye(4)
    pose[:3, :3] = camera.rotation.T @ BLENDER_AXES
    pose[:3, 3] = camera.position
    return {
        "pose": pose.tolist(),
        "focal_length_in_widths": float(camera.focal_length / camera.image_size[0]),
    }
