"""Coarser copies of a texture. Cycles does not filter textures, so sparse samples of fine ones are noise."""

import math
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from generator.rendering.layers import TO_LINEAR, to_bytes
from generator.scene.stage import Material, Mesh
from parsac.array_types import Image


class Level(NamedTuple):
    span: float
    """Texels from one sample to the next, from which on it is used."""
    reduction: tuple[float, float]
    """In u and in v."""


_EVEN = (Level(1.0, (1.6, 1.6)), Level(2.0, (2.8, 2.8)), Level(4.5, (6, 6)))
_UPRIGHT = (Level(0.9, (2.4, 1.3)), Level(1.5, (4.5, 1.8)), Level(3.0, (10, 3)))
"""A street's walls are foreshortened along u far more than along v."""


def mipmaps(material: Material) -> dict[float, Image]:
    """Ever coarser textures by the span from which on each is used; none for a pixelated material."""
    if material.texture is None or material.pixelated:
        return {}
    linear = cv2.LUT(material.texture, TO_LINEAR)
    levels = _UPRIGHT if material.upright else _EVEN
    return {level.span: _reduced(linear, *level.reduction) for level in levels}


def texel_density(mesh: Mesh) -> float:
    """Texels per unit of length: the median over the surface, and 0 without a texture."""
    if mesh.material.texture is None or mesh.uv is None:
        return 0.0
    texels = np.pad(mesh.uv * mesh.material.texture.shape[1::-1], [(0, 0), (0, 1)])
    in_texels, areas = (
        np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
        for corners in (texels[mesh.triangles], mesh.vertices[mesh.triangles])
    )
    if not areas.any():
        return 0.0
    densities, areas = in_texels[areas > 0] / areas[areas > 0], areas[areas > 0]
    order = np.argsort(densities)
    return math.sqrt(densities[order[np.searchsorted(np.cumsum(areas[order]), areas.sum() / 2)]])


def no_finer_than(meshes: tuple[Mesh, ...], density: float) -> tuple[Mesh, ...]:
    """With textures reduced to this many texels per unit of length, on the coarsest mesh of each."""
    materials = {}
    for material in dict.fromkeys(mesh.material for mesh in meshes):
        excess = min(texel_density(mesh) for mesh in meshes if mesh.material is material) / density
        if excess > 1 and material.texture is not None and not material.pixelated:
            linear = cv2.LUT(material.texture, TO_LINEAR)
            materials[material] = replace(material, texture=_reduced(linear, excess, excess))
    return tuple(replace(mesh, material=materials.get(mesh.material, mesh.material)) for mesh in meshes)


def _reduced(linear: Image, across: float, up: float) -> Image:
    size = max(round(linear.shape[1] / across), 1), max(round(linear.shape[0] / up), 1)
    return to_bytes(cv2.resize(linear, size, interpolation=cv2.INTER_AREA))
