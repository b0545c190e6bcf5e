"""The recipe that made a stored dataset, from the settings in its shards."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from generator.parameters.common import SIFT
from generator.parameters.tables import override
from generator.recipes.base import Recipe
from generator.recipes.hope_f.parameters import HopeFConfiguration
from generator.recipes.hope_f.recipe import HopeF
from generator.recipes.smh.parameters import SmhConfiguration
from generator.recipes.smh.recipe import SmhRecipe
from generator.recipes.traffic.parameters import TrafficConfiguration
from generator.recipes.traffic.recipe import TrafficRecipe
from generator.recipes.vanishing.parameters import VanishingConfiguration
from generator.recipes.vanishing.recipe import VanishingRecipe
from parsac.data.store import Header
from parsac.errors import InputError

_RECIPES: dict[str, tuple[Any, Any, tuple[str, ...]]] = {
    HopeF.name: (HopeF, HopeFConfiguration, ("meshes",)),
    SmhRecipe.name: (SmhRecipe, SmhConfiguration, ("city", "waypoints")),
    TrafficRecipe.name: (TrafficRecipe, TrafficConfiguration, ()),
    VanishingRecipe.name: (VanishingRecipe, VanishingConfiguration, ("city", "waypoints")),
}
"""Each dataset's recipe and configuration, and the roles of the files that the recipe takes after it."""
_NOT_PARAMETERS = ("dataset", "revision", "sources")


@dataclass(frozen=True)
class Originals:
    """The user's files that a dataset was generated from. Its shards hold only their digests."""

    meshes: Path | None = None
    city: Path | None = None
    waypoints: Path | None = None


def settings_of(header: Header) -> dict[str, Any]:
    """A shard's settings, with those that release 1 did not record."""
    implied = {"revision": 1} if header.problem == "vp" else {"revision": 1, "matcher": SIFT}
    settings = {**implied, **header.configuration}
    if isinstance(render := settings.get("render"), dict):
        settings["render"] = {"linear_filter": True, "mipmaps": False, **render}
    return settings


def recipe_of(
    header: Header, originals: Originals, source: Path, matcher: str = SIFT, blender: str | None = None
) -> Recipe[Any]:
    """A recipe whose ``views`` are those of the shard's scenes, or an error that starts with ``source``.

    It has the given matcher, not the stored one: opening a dataset must not import code that it names.
    """
    settings = settings_of(header)
    if settings.get("dataset") not in _RECIPES:
        raise InputError(f"{source}: its geometry cannot be had: none of this release's generators made it")
    kind, configuration, roles = _RECIPES[settings["dataset"]]
    digests = {role: digest for role, digest in settings.get("sources", {}).items() if role != "matcher"}
    # A user's city is the same under every revision of the procedural one.
    if settings["revision"] not in (kind.revision, *kind.rebuilt_revisions) and "city" not in digests:
        raise InputError(
            f"{source}: its geometry cannot be had again: it comes from revision {settings['revision']} of "
            f"the {kind.name} recipe, and this release builds revision {kind.revision}; generate it anew"
        )
    _require_originals(originals, digests, source)
    parameters = {name: value for name, value in settings.items() if name not in _NOT_PARAMETERS}
    if "matcher" in parameters:
        parameters["matcher"] = matcher
    try:
        parsed = override(configuration(), parameters)
    except InputError as error:
        raise InputError(f"{source}: this release cannot use its settings: {error}") from None
    known = {"stored_digest": digests["meshes"]} if "meshes" in digests else {}
    recipe: Recipe[Any] = kind(
        parsed,
        *(getattr(originals, role) for role in roles),
        blender=blender,
        stored_revision=settings["revision"],
        **known,
    )
    found = recipe.sources()
    for role, digest in digests.items():
        if found[role] != digest:
            raise InputError(f"{getattr(originals, role)}: differs from the --{role} that made {source}")
    return recipe


def _require_originals(originals: Originals, digests: Mapping[str, str], source: Path) -> None:
    for role, path in vars(originals).items():
        if path is None and role in digests:
            raise InputError(
                f"{source}: its geometry cannot be had again without your own files: give --{role}"
            )
        if path is not None and role not in digests:
            raise InputError(f"{source}: was generated without --{role}")
