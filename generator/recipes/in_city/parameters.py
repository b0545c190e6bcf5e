"""Parameters of every city dataset. Lengths are in metres and angles in degrees unless stated."""

from dataclasses import dataclass, field

from generator.assets.city.parameters import CityPlan
from generator.assets.imported.parameters import CityFile
from generator.parameters.common import Configuration, Quality
from generator.parameters.tables import Table, bounded

# Cycles jitters its samples and does not filter textures, so distant facades turn to noise at a few samples a
# pixel. One centred sample on a finer grid, filtered afterwards, matches as well as sixteen jittered ones.
QUALITIES = {
    "draft": Quality(samples=1, lighting="shadowless"),
    "default": Quality(samples=1, lighting="shadowless", supersampling=1.5),
    "photographic": Quality(samples=32, lighting="global", denoise=True),
}


@dataclass(frozen=True)
class Daylight(Table):
    sun_azimuth: float = bounded(35.0, -360, 360)
    """Counter-clockwise from the x axis."""
    sun_elevation: float = bounded(40.0, 0, 90)
    sun: float = bounded(0.85, 0, 100)
    """Brightness of a white surface that faces the sun, 1 being white in the image."""
    ambient: float = bounded(0.7, 0, 100)


@dataclass(frozen=True)
class Routing(Table):
    """How car positions are joined."""

    count: int = bounded(7, 3, 100)
    """The last trajectory tests, the one before it validates, and the others train."""
    height: float = bounded(1.8, 0.1, 1000)
    """Above the cars' ground."""
    separation: float = bounded(4.0, 0, 1000)
    """No link passes this close to a car on the way, so no street is shared. 0 is the paper's rule."""
    turn_length: float = bounded(16.0, 0.01, 1000)
    """Distance over which the heading follows a corner."""


@dataclass(frozen=True)
class CityConfiguration(Configuration):
    render: Quality = QUALITIES["default"]
    city: CityPlan = field(default=CityPlan())
    gltf: CityFile = field(default=CityFile())
    light: Daylight = Daylight()
    trajectories: Routing = Routing()
    keep_cars: bool = False
    attempts: int = bounded(12, 1, 1000)
    """Views tried for one scene before the city is declared too plain."""
