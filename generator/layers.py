"""Splits a frame into a coarse backdrop and a fine border around the objects, and joins them again."""

import math
import struct
from dataclasses import dataclass

import cv2
import numpy as np

from generator.blender import BlenderError
from generator.camera import Camera
from generator.stage import Stage
from parsac.scene import Array, ImageSize

BACKDROP_REDUCTION = 4
TARGA_HEADER_BYTES = 18
GAMMA = 2.2

Border = tuple[int, int, int, int]
"""Left, top, right and bottom in pixels, the last two exclusive."""


@dataclass(frozen=True)
class Layer:
    size: ImageSize
    hidden: tuple[int, ...] = ()
    """Bodies that the camera does not see."""
    border: Border | None = None
    """The only pixels to render; they are transparent where no body is seen."""


def plan_layers(stage: Stage, camera: Camera, borders: bool, filter_width: float) -> list[Layer]:
    """One layer for the whole frame or, where it saves time, the backdrop followed by the objects."""
    width, height = camera.image_size
    backdrop = tuple(index for index, body in enumerate(stage.bodies) if body.backdrop)
    objects = tuple(index for index, body in enumerate(stage.bodies) if not body.backdrop)
    if not (borders and backdrop and objects):
        return [Layer(camera.image_size)]
    # The coarse layer has to keep the frame's proportions exactly.
    reduction = math.gcd(width, height, BACKDROP_REDUCTION)
    vertices = np.concatenate([stage.bodies[index].vertices for index in objects])
    if reduction == 1 or camera.depths(vertices).min() <= 0:
        return [Layer(camera.image_size)]
    pixels = camera.project(vertices)
    margin = filter_width + 1
    left, top = np.clip(np.floor(pixels.min(axis=0) - margin), 0, camera.image_size).astype(int).tolist()
    right, bottom = np.clip(np.ceil(pixels.max(axis=0) + margin), 0, camera.image_size).astype(int).tolist()
    if min(right - left, bottom - top) < 4:
        return [Layer(camera.image_size)]
    coarse = Layer((width // reduction, height // reduction), hidden=objects)
    return [coarse, Layer(camera.image_size, hidden=backdrop, border=(left, top, right, bottom))]


def compose(layers: list[Layer], files: list[bytes]) -> Array:
    """The (H, W, 3) uint8 RGB frame from the layers' Targa files."""
    image = cv2.cvtColor(_decode(files[0]), cv2.COLOR_RGBA2RGB)
    if len(layers) == 1:
        return image
    assert layers[1].border is not None
    left, top, right, bottom = layers[1].border
    image = cv2.resize(cv2.GaussianBlur(image, (0, 0), 0.7), layers[1].size, interpolation=cv2.INTER_LINEAR)
    behind, objects = image[top:bottom, left:right], _decode(files[1])
    colour, alpha = objects[..., :3], objects[..., 3]
    np.copyto(behind, colour, where=(alpha == 255)[..., None])
    # Outlines are mixed in linear light, as Cycles would mix them in one pass.
    outline = np.nonzero((alpha > 0) & (alpha < 255))
    cover = alpha[outline][:, None] / 255
    mixed = (
        cover * colour[outline].astype(float) ** GAMMA + (1 - cover) * behind[outline].astype(float) ** GAMMA
    )
    behind[outline] = np.rint(mixed ** (1 / GAMMA))
    return image


def _decode(targa: bytes) -> Array:
    """(H, W, 4) RGBA from Blender's uncompressed file, which has BGRA rows from the bottom up."""
    width, height = struct.unpack_from("<HH", targa.ljust(TARGA_HEADER_BYTES), 12)
    if len(targa) < TARGA_HEADER_BYTES + 4 * width * height:
        raise BlenderError("Blender wrote an incomplete image: is the temporary folder's disk full?")
    pixels = np.frombuffer(targa, np.uint8, 4 * width * height, TARGA_HEADER_BYTES)
    return cv2.cvtColor(cv2.flip(pixels.reshape(height, width, 4), 0), cv2.COLOR_BGRA2RGBA)
