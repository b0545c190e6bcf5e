"""Splits a frame into a coarse backdrop and fine borders around the objects, and joins them again."""

import math
import struct
from dataclasses import dataclass, replace
from fractions import Fraction

import cv2
import numpy as np

from generator.parameters.common import Quality
from generator.rendering.blender import BlenderError
from generator.scene.borders import Border, disjoint, enclose, gather
from generator.scene.camera import Camera
from generator.scene.stage import SRGB_GAMMA, PointLight, Stage
from parsac.array_types import Array, Image, ImageSize

BACKDROP_REDUCTION = 4
PLAIN_REDUCTION = 16
"""Of the backdrop where no shadow falls."""
BACKDROP_BLUR = 1.0
"""In the backdrop's own pixels; it hides the steps in the edges of shadows."""
BLUR_PER_FILTER_WIDTH = 0.4
"""Standard deviation of the Gaussian that filters a supersampled frame."""
RENDER_OVERHEAD = 10_000
"""Samples of empty space that take Cycles as long as starting one more layer."""
TARGA_HEADER_BYTES = 18
_NARROWEST = 4
_LEAST_PLAIN = 32
TO_LINEAR = (np.arange(256, dtype=np.float32) / 255) ** SRGB_GAMMA
_TO_LINEAR_WITH_COVER = np.dstack([TO_LINEAR] * 3 + [np.arange(256, dtype=np.float32) / 255])


@dataclass(frozen=True)
class Layer:
    size: ImageSize
    hidden: tuple[int, ...] = ()
    """Bodies that the camera does not see."""
    border: Border | None = None
    """The only pixels to render."""
    transparent: bool = False
    """Where no body is seen, in place of the sky."""


def plan_layers(stage: Stage, camera: Camera, quality: Quality) -> list[Layer]:
    """One layer for the whole frame or, where it saves time, the backdrop's followed by the objects'."""
    width, height = size = camera.image_size
    factor = Fraction(quality.supersampling).limit_denominator(100)
    if math.gcd(width, height) % factor.denominator:  # It has to give whole pixels.
        parts = math.gcd(width, height, 2)
        factor = Fraction(math.ceil(factor * parts), parts)
    fine = int(width * factor), int(height * factor)
    backdrop = tuple(index for index, body in enumerate(stage.bodies) if body.backdrop)
    objects = tuple(index for index, body in enumerate(stage.bodies) if not body.backdrop)
    if not (quality.borders and backdrop and objects):
        return [Layer(fine)]
    vertices = [stage.bodies[index].vertices for index in objects]
    if min(camera.depths(each).min() for each in vertices) <= 0:
        return [Layer(fine)]
    # A border ends on whole pixels of both grids. Where several could leave slivers, one serves all.
    step, margin = math.lcm(factor.denominator, _NARROWEST), 2 * quality.filter_width + 2
    step = step if width % step == height % step == 0 else 0
    outlines = [
        Border.around(camera.project(each), margin, size, step or factor.denominator) for each in vertices
    ]
    borders = disjoint(gather(outlines, RENDER_OVERHEAD / quality.samples_per_pixel if step else math.inf))
    if (
        not borders
        or min(min(right - left, bottom - top) for left, top, right, bottom in borders) < _NARROWEST
    ):
        return [Layer(fine)]
    return [
        *_backdrop_layers(stage, camera, quality, objects),
        *(Layer(fine, backdrop, border.scaled(float(factor)), transparent=True) for border in borders),
    ]


def _backdrop_layers(stage: Stage, camera: Camera, quality: Quality, objects: tuple[int, ...]) -> list[Layer]:
    """A coarse layer or, if it is known where the shadows fall, a coarser one and then their border."""
    width, height = camera.image_size
    # These layers have to keep the frame's proportions exactly.
    reduction, plain_reduction = (
        math.gcd(width, height, each) for each in (BACKDROP_REDUCTION, PLAIN_REDUCTION)
    )
    coarse = Layer((width // reduction, height // reduction), objects)
    plain = Layer((width // plain_reduction, height // plain_reduction), objects)
    shadows = None if quality.lighting == "global" else _shadow_corners(stage)
    if (
        shadows is None
        or camera.depths(shadows).min() <= 0
        or plain == coarse
        or min(plain.size) < _LEAST_PLAIN
    ):
        return [coarse]
    # The margin is what a shadow spreads over in the coarser layer.
    border = Border.around(camera.project(shadows), 2 * plain_reduction, camera.image_size, plain_reduction)
    return [plain, replace(coarse, border=border.scaled(1 / reduction))] if border.area else [plain]


def _shadow_corners(stage: Stage) -> Array | None:
    """(N, 3) the shadows of the objects' vertices. None unless a lamp hangs over a level backdrop."""
    floor, vertices = (
        np.concatenate([body.vertices for body in stage.bodies if body.backdrop == wanted])
        for wanted in (True, False)
    )
    if not isinstance(stage.light, PointLight) or np.ptp(floor[:, 2]) > 0:
        return None
    lamp = np.array(stage.light.position)
    if lamp[2] <= vertices[:, 2].max():
        return None
    return lamp + (vertices - lamp) * (floor[0, 2] - lamp[2]) / (vertices[:, 2:] - lamp[2])


def filter_blur(quality: Quality) -> float:
    """In pixels, the standard deviation of a Gaussian that is like the frame's pixel filter."""
    return BLUR_PER_FILTER_WIDTH * quality.filter_width if quality.samples_per_pixel > 1 else 0.0


def compose(layers: list[Layer], files: list[bytes], size: ImageSize, quality: Quality) -> Image:
    """The (H, W, 3) uint8 RGB frame from the layers' Targa files. Mixing is done in linear light."""
    factor = layers[-1].size[0] / size[0]

    def reduce(fine: Array) -> Array:
        if factor == 1:
            return fine
        blurred = cv2.GaussianBlur(fine, (0, 0), filter_blur(quality) * factor)
        reduced = round(fine.shape[1] / factor), round(fine.shape[0] / factor)
        return cv2.resize(blurred, reduced, interpolation=cv2.INTER_CUBIC)

    image = cv2.cvtColor(_decode(files[0]), cv2.COLOR_BGRA2RGB)
    if len(layers) == 1:
        in_linear_light = quality.linear_filter and factor != 1
        return to_bytes(reduce(cv2.LUT(image, TO_LINEAR))) if in_linear_light else reduce(image)
    parts = [(layer.border, _decode(file)) for layer, file in zip(layers, files, strict=True) if layer.border]
    if not layers[1].transparent:
        border, shadows = parts.pop(0)
        image = cv2.resize(image, layers[1].size, interpolation=cv2.INTER_LINEAR)
        image[border.window] = cv2.cvtColor(shadows, cv2.COLOR_BGRA2RGB)
    image = cv2.resize(cv2.GaussianBlur(image, (0, 0), BACKDROP_BLUR), size, interpolation=cv2.INTER_LINEAR)

    outer = enclose(border for border, _ in parts)
    objects = np.zeros((outer.bottom - outer.top, outer.right - outer.left, 4), np.uint8)
    for border, pixels in parts:
        objects[border.within(outer).window] = cv2.cvtColor(pixels, cv2.COLOR_BGRA2RGBA)
    linear: Array = cv2.LUT(objects, _TO_LINEAR_WITH_COVER)
    if quality.samples > 1:  # A single sample covers its pixel or leaves it black.
        linear[..., :3] *= linear[..., 3:]
    linear, window = reduce(linear), outer.scaled(1 / factor).window
    uncovered = cv2.merge([1 - linear[..., 3]] * 3)
    behind = cv2.multiply(cv2.LUT(image[window], TO_LINEAR), uncovered)
    image[window] = to_bytes(cv2.add(cv2.cvtColor(linear, cv2.COLOR_RGBA2RGB), behind))
    return image


def to_bytes(linear: Array) -> Array:
    """The uint8 values that ``TO_LINEAR`` takes to these."""
    return cv2.convertScaleAbs(
        cv2.pow(np.maximum(linear, 1e-12, dtype=np.float32), 1 / SRGB_GAMMA), alpha=255
    )


def _decode(targa: bytes) -> Array:
    """(H, W, 4) BGRA from Blender's uncompressed file, whose rows run from the bottom up."""
    width, height = struct.unpack_from("<HH", targa.ljust(TARGA_HEADER_BYTES), 12)
    if len(targa) < TARGA_HEADER_BYTES + 4 * width * height:
        raise BlenderError("Blender wrote an incomplete image: is the temporary folder's disk full?")
    pixels = np.frombuffer(targa, np.uint8, 4 * width * height, TARGA_HEADER_BYTES)
    return cv2.flip(pixels.reshape(height, width, 4), 0)
