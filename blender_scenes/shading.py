"""Node trees of the materials and the sky."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import bpy

from blender_scenes.protocol import Message

TINTS = "tints"
"""Name of a mesh's colour attribute."""
_AMBIENT, _SPAN, _LAMP = "ambient", "span", "lamp"


@dataclass(frozen=True)
class Paint:
    colour: Sequence[float]
    image: Any
    """Takes the colour's place, unless it is None."""
    solid: Any
    """An image that is black where the surface has holes, or None."""
    wrap: Sequence[str]
    pixelated: bool
    coarser: Mapping[float, Any]
    """Images that take the place of ``image`` where samples lie more than so many of its texels apart."""


def _node(tree: Any, kind: str, inputs: dict[int | str, Any] | None = None, **properties: Any) -> Any:
    """Add a node whose inputs are constants or other nodes' outputs."""
    node = tree.nodes.new(f"ShaderNode{kind}")
    for name, value in properties.items():
        setattr(node, name, value)
    for socket, value in (inputs or {}).items():
        if isinstance(value, bpy.types.NodeSocket):
            tree.links.new(value, node.inputs[socket])
        else:
            node.inputs[socket].default_value = value
    return node


def _empty_tree(owner: Any) -> Any:
    owner.use_nodes = True
    owner.node_tree.nodes.clear()
    return owner.node_tree


def shade_material(material: Any, paint: Paint, tinted: bool, lighting: str, lamp: Message) -> None:
    """Give a material the cheapest nodes for the named lighting. ``lamp`` matters only without shadows."""
    tree = _empty_tree(material)
    gains = [_node(tree, "Attribute", attribute_name=TINTS).outputs["Color"]] if tinted else []
    if lighting == "shadowless":
        gains.append(_lambert(tree, lamp) if lamp["brightness"] else (*lamp["ambient"], 1))
        if lamp["brightness"]:
            set_lamp(material, lamp)
        # Otherwise every triangle would be sampled as a light.
        if hasattr(material.cycles, "emission_sampling"):
            material.cycles.emission_sampling = "NONE"
        else:
            material.cycles.sample_as_light = False

    def painted(image: Any) -> Any:
        colour = (*paint.colour, 1) if image is None else _look_up(tree, image, paint)
        for gain in gains:
            colour = _multiply(tree, colour, gain)
        if lighting == "global":
            return _node(tree, "BsdfPrincipled", {"Base Color": colour, "Roughness": 0.5})
        return _node(tree, "BsdfDiffuse" if lighting == "direct" else "Emission", {"Color": colour})

    levels = [(least, painted(image)) for least, image in {0.0: paint.image, **paint.coarser}.items()]
    surface = _by_reach(tree, levels, _reach(tree) if paint.coarser else None)
    if paint.solid is not None:
        solid = _math(tree, "GREATER_THAN", _look_up(tree, paint.solid, paint), 0.5)
        hole = _node(tree, "BsdfTransparent").outputs[0]
        surface = _node(tree, "MixShader", {0: solid, 1: hole, 2: surface.outputs[0]})
    _node(tree, "OutputMaterial", {"Surface": surface.outputs[0]})


def set_lamp(material: Any, lamp: Message) -> None:
    """Give a shadowless material a lamp of its ``lamp_kind``, which is cheaper than new nodes."""
    place, light = (material.node_tree.nodes[name] for name in (_LAMP, _AMBIENT))
    if "position" in lamp:
        place.inputs[0].default_value = lamp["position"]
        light.inputs[1].default_value = [lamp["brightness"]] * 3
        light.inputs[2].default_value = lamp["ambient"]
    else:
        place.inputs[0].default_value = lamp["direction"]
        for end, sun in zip(light.color_ramp.elements, (0, lamp["brightness"]), strict=True):
            end.color = (*(channel + sun for channel in lamp["ambient"]), 1)


def lamp_kind(lamp: Message) -> object:
    """All that a shadowless material's nodes depend on."""
    return ("position" in lamp) if lamp["brightness"] else lamp["ambient"]


def set_span(material: Any, paint: Paint, texels: float) -> None:
    """Tell a material with coarser images the texels between two samples, seen squarely from one metre."""
    for least in paint.coarser:
        material.node_tree.nodes[f"{_SPAN} {least}"].inputs[1].default_value = least / max(texels, 1e-30)


def _reach(tree: Any) -> Any:
    """The distance at which a surface seen squarely would have its samples as far apart as this one."""
    geometry = _node(tree, "NewGeometry").outputs
    cosine = _vector(tree, "DOT_PRODUCT", geometry["Normal"], geometry["Incoming"]).outputs["Value"]
    return _math(tree, "DIVIDE", _node(tree, "LightPath").outputs["Ray Length"], cosine)


def _by_reach(tree: Any, levels: Sequence[tuple[float, Any]], reach: Any) -> Any:
    """Choose among (least span, shader) by halving. Unlike mixed colours, only the chosen one is computed."""
    if not (half := len(levels) // 2):
        return levels[0][1]
    beyond = _node(tree, "Math", {0: reach}, operation="GREATER_THAN", name=f"{_SPAN} {levels[half][0]}")
    near, far = (_by_reach(tree, part, reach).outputs[0] for part in (levels[:half], levels[half:]))
    return _node(tree, "MixShader", {0: beyond.outputs[0], 1: near, 2: far})


def _look_up(tree: Any, image: Any, paint: Paint) -> Any:
    texture = _node(tree, "TexImage", image=image, interpolation="Closest" if paint.pixelated else "Linear")
    if set(paint.wrap) != {"repeat"}:
        # The node itself has one rule for both axes, and before Blender 3.5 none that mirrors.
        uv = _node(tree, "SeparateXYZ", {0: _node(tree, "TexCoord").outputs["UV"]}).outputs
        wrapped: dict[int | str, Any] = {}
        for axis, (wrap, size) in enumerate(zip(paint.wrap, image.size, strict=True)):
            wrapped[axis] = _math(tree, "PINGPONG", uv[axis], 1) if wrap == "mirror" else uv[axis]
            if wrap != "repeat":
                wrapped[axis] = _node(
                    tree, "Clamp", {0: wrapped[axis], 1: 0.5 / size, 2: 1 - 0.5 / size}
                ).outputs[0]
        tree.links.new(_node(tree, "CombineXYZ", wrapped).outputs[0], texture.inputs["Vector"])
    return texture.outputs["Color"]


def _lambert(tree: Any, lamp: Message) -> Any:
    """The light on a surface by the cosine law, so that a sample costs one ray instead of three.

    ``set_lamp`` gives it its values.
    """
    geometry = _node(tree, "NewGeometry").outputs
    if "position" not in lamp:
        cosine = _vector(tree, "DOT_PRODUCT", (0, 0, 1), geometry["Normal"], name=_LAMP).outputs["Value"]
        # A colour ramp clamps, scales and adds in one node.
        return _node(tree, "ValToRGB", {0: cosine}, name=_AMBIENT).outputs["Color"]
    offset = _vector(tree, "SUBTRACT", (0, 0, 0), geometry["Position"], name=_LAMP).outputs[0]
    squared = _vector(tree, "DOT_PRODUCT", offset, offset).outputs["Value"]
    towards = _vector(tree, "DIVIDE", _vector(tree, "NORMALIZE", offset).outputs[0], squared).outputs[0]
    cosine = _vector(tree, "DOT_PRODUCT", towards, geometry["Normal"]).outputs["Value"]
    return _vector(tree, "MULTIPLY_ADD", _math(tree, "MAXIMUM", cosine, 0), name=_AMBIENT).outputs[0]


def _multiply(tree: Any, first: Any, second: Any) -> Any:
    return _node(tree, "MixRGB", {0: 1, 1: first, 2: second}, blend_type="MULTIPLY").outputs[0]


def _math(tree: Any, operation: str, *operands: Any) -> Any:
    return _node(tree, "Math", dict(enumerate(operands)), operation=operation).outputs[0]


def _vector(tree: Any, operation: str, *operands: Any, **properties: Any) -> Any:
    return _node(tree, "VectorMath", dict(enumerate(operands)), operation=operation, **properties)


def shade_sky(world: Any, sky: Message) -> None:
    """A gradient for the camera, and one even colour for the light it gives, which then has no noise."""
    tree = _empty_tree(world)
    direction = _node(tree, "SeparateXYZ", {0: _node(tree, "TexCoord").outputs["Generated"]})
    gradient = _node(
        tree, "MixRGB", {0: direction.outputs["Z"], 1: (*sky["horizon"], 1), 2: (*sky["zenith"], 1)}
    )
    seen = _node(tree, "LightPath").outputs["Is Camera Ray"]
    colour = _node(tree, "MixRGB", {0: seen, 1: (*sky["ambient"], 1), 2: gradient.outputs[0]}, name=_AMBIENT)
    _node(tree, "OutputWorld", {"Surface": _node(tree, "Background", {0: colour.outputs[0]}).outputs[0]})
    world.cycles.sampling_method = "NONE"


def animate_ambient(world: Any, colours: Sequence[Sequence[float]]) -> None:
    """Give the sky's light a colour for each frame from 1: path-traced views are exposed one by one."""
    socket = world.node_tree.nodes[_AMBIENT].inputs[1]
    for frame, colour in enumerate(colours, start=1):
        socket.default_value = (*colour, 1)
        socket.keyframe_insert("default_value", frame=frame)
