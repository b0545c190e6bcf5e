"""A city, however it was made."""

from dataclasses import dataclass

from generator.stage import Body
from parsac.scene import Array


@dataclass(frozen=True, eq=False)
class City:
    fixtures: tuple[Body, ...]
    """Everything but the cars."""
    cars: tuple[Body, ...]
    waypoints: Array
    """(N, 3) points on the ground that trajectories pass over: where the cars stand, or the user's own."""
