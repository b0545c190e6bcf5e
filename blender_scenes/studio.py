"""The Blender scene of a worker. It persists between frames, and only what changed is touched."""

import math
from array import array
from collections import Counter
from pathlib import Path
from typing import Any

import bpy
from mathutils import Matrix, Vector

from blender_scenes import cycles, shading
from blender_scenes.protocol import Message, Reply

WATTS_PER_BRIGHTNESS = 4 * math.pi**2
"""Power of a point light that makes a white surface at one metre render as 1."""


def _update(owner: Any, **values: Any) -> None:
    """Assign only what differs: any assignment makes Cycles synchronise its owner again."""
    for name, value in values.items():
        if getattr(owner, name) != value:
            setattr(owner, name, value)


def _packed_image(content: bytes, colour_space: str) -> Any:
    image = bpy.data.images.new("texture", 1, 1)
    image.pack(data=content, data_len=len(content))
    image.source = "FILE"
    image.colorspace_settings.name = colour_space
    return image


def _set_key_frame(owner: Any, frame: int, *properties: str) -> None:
    for name in properties:
        owner.keyframe_insert(name, frame=frame)


class Studio:
    """Each public method answers one kind of request. Materials and meshes go by the sender's numbers."""

    def __init__(self) -> None:
        bpy.ops.wm.read_factory_settings(use_empty=True)
        self._scene = bpy.context.scene
        self._scene.world = bpy.data.worlds.new("sky")
        self._scene.camera = self._add_object(bpy.data.cameras.new("camera"))
        self._light = self._add_object(bpy.data.lights.new("light", "POINT"))
        self._lighting = "direct"
        self._sky: Message = {}
        self._paints: dict[int, shading.Paint] = {}
        self._shaded_for: dict[int, tuple[str, object]] = {}
        self._meshes: dict[int, tuple[Any, shading.Paint]] = {}
        self._objects: dict[tuple[int, int], Any] = {}

    def configure(self, message: Message, blobs: list[bytes]) -> Reply:
        cycles.configure(self._scene, message["quality"], message["threads"])
        self._lighting = message["quality"]["lighting"]
        return {"device": cycles.choose_device(self._scene, message["device"])}, []

    def add_material(self, message: Message, blobs: list[bytes]) -> Reply:
        """The blobs are image files, or empty: the texture, the mask of what is solid, coarser textures."""
        texture, solid, *coarser = (
            _packed_image(blob, "Non-Color" if number == 1 else "sRGB") if blob else None
            for number, blob in enumerate(blobs)
        )
        by_span = dict(zip(message["spans"], coarser, strict=True))
        self._paints[message["id"]] = shading.Paint(
            message["colour"], texture, solid, message["wrap"], message["pixelated"], by_span
        )
        return {}, []

    def add_mesh(self, message: Message, blobs: list[bytes]) -> Reply:
        """The blobs are vertices, int32 corners, corner UVs and RGBA tints; the last two may be empty."""
        vertices, corners = array("f", blobs[0]), array("i", blobs[1])
        count = len(corners) // 3
        mesh = bpy.data.meshes.new("mesh")
        mesh.vertices.add(len(vertices) // 3)
        mesh.vertices.foreach_set("co", vertices)
        mesh.loops.add(len(corners))
        mesh.loops.foreach_set("vertex_index", corners)
        mesh.polygons.add(count)
        mesh.polygons.foreach_set("loop_start", array("i", range(0, len(corners), 3)))
        if bpy.app.version < (3, 6):
            mesh.polygons.foreach_set("loop_total", array("i", [3]) * count)
        mesh.polygons.foreach_set("use_smooth", [message["smooth"]] * count)
        if blobs[2]:
            mesh.uv_layers.new(do_init=False).data.foreach_set("uv", array("f", blobs[2]))
        if blobs[3]:
            tints = mesh.attributes.new(shading.TINTS, "FLOAT_COLOR", "POINT")
            tints.data.foreach_set("color", array("f", blobs[3]))
        mesh.update(calc_edges=True)
        mesh.materials.append(bpy.data.materials.new("material"))
        mesh["texel_density"] = float(message["texel_density"])
        self._meshes[message["id"]] = mesh, self._paints[message["material"]]
        return {}, []

    def forget(self, message: Message, blobs: list[bytes]) -> Reply:
        # Cycles knows what it has kept by address, and would show it in place of new data at that address.
        self._scene.render.use_persistent_data = False
        self._scene.render.use_persistent_data = True
        for key in [key for key in self._objects if key[0] in message["ids"]]:
            bpy.data.objects.remove(self._objects.pop(key))
        for number in message["ids"]:
            if number in self._meshes:
                mesh, _ = self._meshes.pop(number)
                self._shaded_for.pop(number, None)
                bpy.data.materials.remove(mesh.materials[0])
                bpy.data.meshes.remove(mesh)
            else:
                paint = self._paints.pop(number)
                for image in filter(None, (paint.image, paint.solid, *paint.coarser.values())):
                    bpy.data.images.remove(image)
        return {}, []

    def render(self, message: Message, blobs: list[bytes]) -> Reply:
        """Reply with one uncompressed Targa file for each of the message's layers."""
        objects = self._arrange(message)
        return {}, [self._render_layer(layer, objects) for layer in message["layers"]]

    def save(self, message: Message, blobs: list[bytes]) -> Reply:
        """Reply with a .blend file whose frames, from 1, are the message's views."""
        scene, views = self._scene, message["views"]
        for view in views:
            self._arrange(view)  # So that every object exists, and is hidden in the frames that lack it.
        for frame, view in enumerate(views, start=1):
            self._arrange(view)
            for thing in scene.objects:
                thing.hide_viewport = thing.hide_render
                _set_key_frame(
                    thing, frame, "location", "rotation_euler", "scale", "hide_render", "hide_viewport"
                )
            _set_key_frame(scene.camera.data, frame, "lens")
        shading.animate_ambient(scene.world, [view["sky"]["ambient"] for view in views])
        scene.frame_start, scene.frame_end = 1, len(views)
        scene.frame_set(1)
        scene.render.resolution_x, scene.render.resolution_y = message["size"]
        scene.render.image_settings.file_format = "PNG"
        scene.render.filepath = "//view"
        if message["blur"]:
            cycles.filter_like_a_gaussian(scene, message["blur"])
        path = Path(bpy.app.tempdir) / "scene.blend"
        bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=True, copy=True, relative_remap=False)
        return {}, [path.read_bytes()]

    def _arrange(self, view: Message) -> list[Any]:
        """Set up a view, and return the object of each of its bodies."""
        self._set_light(view["light"], view["sky"])
        shadows = self._lighting != "shadowless" or any(body["backdrop"] for body in view["bodies"])
        _update(self._light, hide_render=not shadows)
        self._set_camera(view["camera"])
        objects = self._place(view["bodies"])
        self._shade(
            view["bodies"], {**view["light"], "ambient": view["sky"]["ambient"]}, view["sample_angle"]
        )
        return objects

    def _add_object(self, data: Any) -> Any:
        added = bpy.data.objects.new(data.name, data)
        self._scene.collection.objects.link(added)
        return added

    def _set_light(self, light: Message, sky: Message) -> None:
        if sky != self._sky:
            shading.shade_sky(self._scene.world, sky)
            self._sky = sky
        # A light of no size throws hard shadows, which one sample renders without noise.
        soft = self._lighting == "global"
        if "position" in light:
            _update(self._light.data, type="POINT")
            energy = light["brightness"] * WATTS_PER_BRIGHTNESS
            _update(self._light.data, energy=energy, shadow_soft_size=0.1 if soft else 0)
            pose = Matrix.Translation(light["position"])
        else:
            _update(self._light.data, type="SUN")
            _update(self._light.data, energy=light["brightness"] * math.pi, angle=0.02 if soft else 0)
            pose = Vector(light["direction"]).to_track_quat("Z", "Y").to_matrix().to_4x4()
        self._light.matrix_world = pose

    def _set_camera(self, camera: Message) -> None:
        self._scene.camera.matrix_world = Matrix(camera["pose"])
        lens = self._scene.camera.data
        _update(lens, sensor_fit="HORIZONTAL", sensor_width=100, clip_start=0.02, clip_end=1e5)
        _update(lens, lens=camera["focal_length_in_widths"] * lens.sensor_width)

    def _place(self, bodies: list[Message]) -> list[Any]:
        uses: Counter[int] = Counter()
        placed = {}
        for body in bodies:
            key = body["mesh"], uses[body["mesh"]]
            uses[body["mesh"]] += 1
            if key not in self._objects:
                self._objects[key] = self._add_object(self._meshes[body["mesh"]][0])
                # Scattered rays then always reach the sky, which gives ambient light with no noise.
                self._objects[key].visible_diffuse = self._lighting == "global"
            placed[key] = self._objects[key]
            if placed[key].get("pose") != str(body["pose"]):
                placed[key]["pose"] = str(body["pose"])
                placed[key].matrix_world = Matrix(body["pose"])
        for key, candidate in self._objects.items():
            _update(candidate, hide_render=key not in placed)
        return list(placed.values())

    def _shade(self, bodies: list[Message], lamp: Message, sample_angle: float) -> None:
        for number, backdrop in {body["mesh"]: body["backdrop"] for body in bodies}.items():
            lighting = "direct" if backdrop and self._lighting == "shadowless" else self._lighting
            purpose = lighting, lighting == "shadowless" and shading.lamp_kind(lamp)
            mesh, paint = self._meshes[number]
            if self._shaded_for.get(number) != purpose:
                tinted = shading.TINTS in mesh.attributes
                shading.shade_material(mesh.materials[0], paint, tinted, lighting, lamp)
                self._shaded_for[number] = purpose
                mesh["sample_angle"] = 0.0
            elif lighting == "shadowless" and lamp["brightness"] and mesh["lamp"] != str(lamp):
                shading.set_lamp(mesh.materials[0], lamp)
            mesh["lamp"] = str(lamp)
            if paint.coarser and mesh["sample_angle"] != sample_angle:
                mesh["sample_angle"] = sample_angle
                shading.set_span(mesh.materials[0], paint, sample_angle * mesh["texel_density"])

    def _render_layer(self, layer: Message, objects: list[Any]) -> bytes:
        """Bodies that the layer hides still throw their shadows."""
        for index, placed in enumerate(objects):
            _update(placed, visible_camera=index not in layer["hidden"])
        render = self._scene.render
        width, height = layer["size"]
        border = layer["border"]
        _update(render, resolution_x=width, resolution_y=height)
        _update(render, use_border=border is not None, film_transparent=layer["transparent"])
        render.image_settings.color_mode = "RGBA"
        if border is not None:
            left, top, right, bottom = border
            # Blender rounds the border down to whole pixels, and counts rows from the bottom.
            render.border_min_x, render.border_max_x = (left + 0.25) / width, (right + 0.25) / width
            render.border_min_y = (height - bottom + 0.25) / height
            render.border_max_y = (height - top + 0.25) / height
        bpy.ops.render.render()
        path = Path(bpy.app.tempdir) / "layer.tga"
        bpy.data.images["Render Result"].save_render(str(path))
        content = path.read_bytes()
        path.unlink()
        return content
