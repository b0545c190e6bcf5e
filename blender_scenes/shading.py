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

    surface = painted(paint.image)
    if paint.coarser:
        geometry = _node(tree, "NewGeometry").outputs
        cosine = _vector(tree, "DOT_PRODUCT", geometry["Normal"], geometry["Incoming"]).outputs["Value"]
        reach = _math(tree, "DIVIDE", _node(tree, "LightPath").outputs["Ray Length"], cosine)
        span = _node(tree, "Math", {0: reach}, operation="MULTIPLY", name=_SPAN).outputs[0]
        # Of mixed shaders, unlike mixed colours, Cycles computes only the one that is chosen.
        for least, image in paint.coarser.items():
            chosen = _math(tree, "GREATER_THAN", span, least)
            surface = _node(
                tree, "MixShader", {0: chosen, 1: surface.outputs[0], 2: painted(image).outputs[0]}
            )
    if paint.solid is not None:
        solid = _math(tree, "GREATER_THAN", _look_up(tree, paint.solid, paint), 0.5)
        hole = _node(tree, "BsdfTransparent").outputs[0]
        surface = _node(tree, "MixShader", {0: solid, 1: hole, 2: surface.outputs[0]})
    _node(tree, "OutputMaterial", {"Surface": surface.outputs[0]})


def set_lamp(material: Any, lamp: Message) -> None:
    """Give a shadowless material another lamp of the same ``lamp_kind``, which is cheaper than new nodes."""
    nodes = material.node_tree.nodes
    nodes[_LAMP].inputs[0].default_value = lamp["position" if "position" in lamp else "direction"]
    nodes[_AMBIENT].inputs[1].default_value = [lamp["brightness"]] * 3
    nodes[_AMBIENT].inputs[2].default_value = lamp["ambient"]


def lamp_kind(lamp: Message) -> object:
    """All that a shadowless material's nodes depend on."""
    return ("position" in lamp) if lamp["brightness"] else lamp["ambient"]


def set_span(material: Any, texels: float) -> None:
    """Tell a material with coarser images the texels between two samples, seen squarely from one metre."""
    material.node_tree.nodes[_SPAN].inputs[1].default_value = texels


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
    """The light on a surface by the cosine law, so that a sample costs one ray instead of three."""
    geometry = _node(tree, "NewGeometry").outputs
    if "position" in lamp:
        offset = _vector(tree, "SUBTRACT", lamp["position"], geometry["Position"], name=_LAMP).outputs[0]
        squared = _vector(tree, "DOT_PRODUCT", offset, offset).outputs["Value"]
        towards = _vector(tree, "DIVIDE", _vector(tree, "NORMALIZE", offset).outputs[0], squared).outputs[0]
        cosine = _vector(tree, "DOT_PRODUCT", towards, geometry["Normal"])
    else:
        cosine = _vector(tree, "DOT_PRODUCT", lamp["direction"], geometry["Normal"], name=_LAMP)
    facing, brightness = _math(tree, "MAXIMUM", cosine.outputs["Value"], 0), [lamp["brightness"]] * 3
    return _vector(tree, "MULTIPLY_ADD", facing, brightness, lamp["ambient"], name=_AMBIENT).outputs[0]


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
