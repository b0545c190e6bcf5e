"""Drawing on a package's label in millimetres, x right and y down."""

import cmath
import functools
import math
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import matplotlib
import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageColor, ImageDraw, ImageFont

from parsac.array_types import Array

Ink = str | tuple[int, int, int]
OVERSAMPLING = 2
"""Pillow draws hard edges, so everything is drawn this much larger and then averaged down."""

SANS, SANS_BOLD, SANS_SLANTED = "DejaVuSans", "DejaVuSans-Bold", "DejaVuSans-BoldOblique"
SERIF_BOLD, SERIF_SLANTED, SCRIPT = "DejaVuSerif-Bold", "DejaVuSerif-BoldItalic", "STIXGeneralBolIta"
BOOK, MONO = "STIXGeneralBol", "DejaVuSansMono-Bold"


@functools.lru_cache(maxsize=1024)
def shade(ink: Ink, amount: float) -> tuple[int, int, int]:
    """An ink moved towards white (``amount`` up to 1) or black (down to -1)."""
    rgb = np.array(ImageColor.getrgb(ink) if isinstance(ink, str) else ink, float)
    red, green, blue = rgb + abs(amount) * ((255 if amount > 0 else 0) - rgb)
    return round(red), round(green), round(blue)


def arc(radius_x: float, radius_y: float, start: float = 0, end: float = 360, steps: int = 36) -> Array:
    """(steps, 2) points on an ellipse about the origin; degrees run clockwise from +x."""
    return _unit_arc(start, end, steps) * (radius_x, radius_y)


@functools.lru_cache(maxsize=128)
def _unit_arc(start: float, end: float, steps: int) -> Array:
    angles = np.radians(np.linspace(start, end, steps))
    return np.column_stack([np.cos(angles), np.sin(angles)])


@functools.lru_cache(maxsize=128)
def _font(name: str, pixels: int) -> ImageFont.FreeTypeFont:
    # Matplotlib's own fonts are the same on every machine, unlike the system's.
    path = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / f"{name}.ttf"
    return ImageFont.truetype(path, pixels, layout_engine=ImageFont.Layout.BASIC)


@dataclass(frozen=True)
class Sketch:
    """An image with a coordinate frame on it. ``at`` gives the same image in a nested frame."""

    image: Image.Image
    pen: ImageDraw.ImageDraw
    scale: float
    """Pixels per unit."""
    origin: complex = 0
    angle: float = 0

    @classmethod
    def blank(cls, width: float, height: float, ink: Ink, pixels_per_millimetre: float) -> "Sketch":
        size = [max(round(side * pixels_per_millimetre), 1) * OVERSAMPLING for side in (width, height)]
        image = Image.new("RGB", (size[0], size[1]), ink)
        return cls(image, ImageDraw.Draw(image), pixels_per_millimetre * OVERSAMPLING)

    def texture(self) -> Array:
        """(H, W, 3) uint8."""
        return np.asarray(self.image.reduce(OVERSAMPLING))

    def at(self, x: float, y: float, scale: float = 1, angle: float = 0) -> "Sketch":
        return Sketch(self.image, self.pen, self.scale * scale, self._pixel(x, y), self.angle + angle)

    def polygon(self, points: ArrayLike, ink: Ink, outline: Ink | None = None, weight: float = 0.06) -> None:
        self.pen.polygon(self._pixels(points), fill=ink)
        if outline is not None:
            corners = np.asarray(points)
            self.line(np.vstack([corners, corners[:1]]), outline, weight)

    def line(self, points: ArrayLike, ink: Ink, weight: float) -> None:
        width = max(round(weight * self.scale), 1)
        self.pen.line(self._pixels(points), ink, width, "curve" if width > 6 else None)

    def box(
        self, x: float, y: float, width: float, height: float, ink: Ink, outline: Ink | None = None
    ) -> None:
        """A rectangle whose top left corner is (x, y)."""
        self.polygon([(x, y), (x + width, y), (x + width, y + height), (x, y + height)], ink, outline, 0.5)

    def oval(self, x: float, y: float, radius_x: float, radius_y: float, ink: Ink) -> None:
        self.polygon(np.add(arc(radius_x, radius_y), (x, y)), ink)

    def ball(self, x: float, y: float, radius_x: float, radius_y: float, ink: Ink) -> None:
        """An oval with a dark rim and a highlight, so that it looks round."""
        for size, light in ((1, -0.55), (0.9, -0.2), (0.76, 0), (0.5, 0.15), (0.2, 0.65)):
            shift = 0.45 * (1 - size)
            self.oval(
                x - shift * radius_x,
                y - shift * radius_y,
                size * radius_x,
                size * radius_y,
                shade(ink, light),
            )

    def text(
        self, words: str, x: float, y: float, width: float, height: float, ink: Ink, font: str = SANS_BOLD,
        outline: Ink | None = None, align: float = 0.5,
    ) -> None:  # fmt: skip
        """Lettering in a box centred on (x, y), condensed to fit. ``align`` is 0 for left, 1 for right."""
        face = _font(font, max(round(height * self.scale), 6))
        rim = max(round(0.07 * face.size), 1) if outline else 0
        left, top, right, bottom = map(int, face.getbbox(words, stroke_width=rim))
        natural = right - left, bottom - top
        squeeze = min(width * self.scale / natural[0], 1)
        # Letters narrower than this stop looking like type, so they get smaller instead.
        shrink = min(squeeze / 0.55, 1) * min(height * self.scale / face.size, 1)
        size = max(round(natural[0] * min(squeeze, shrink)), 1), max(round(natural[1] * shrink), 1)
        centre = self._pixel(x + (align - 0.5) * (width - size[0] / self.scale), y)
        for colour, stroke in [(outline, rim), (ink, 0)] if outline else [(ink, 0)]:
            mask = Image.new("L", natural)
            ImageDraw.Draw(mask).text((-left, -top), words, 255, face, stroke_width=stroke)
            mask = mask.resize(size, Image.Resampling.BILINEAR)
            mask = mask.rotate(-self.angle, Image.Resampling.BILINEAR, expand=True)
            self.image.paste(
                colour, (round(centre.real - mask.width / 2), round(centre.imag - mask.height / 2)), mask
            )

    def _pixel(self, x: float, y: float) -> complex:
        return self.origin + self._turn * complex(x, y)

    def _pixels(self, points: ArrayLike) -> list[float]:
        """x and y by turns."""
        placed = self.origin + self._turn * np.ascontiguousarray(points, float).view(complex).ravel()
        return cast(list[float], placed.view(float).tolist())

    @property
    def _turn(self) -> complex:
        return cmath.rect(self.scale, math.radians(self.angle))
