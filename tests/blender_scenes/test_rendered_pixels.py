"""The camera model and the worker, proved on pixels from both the bpy wheel and a Blender binary."""

import gc
import importlib.util
import shutil
from dataclasses import replace

import cv2
import numpy as np
import pytest

from generator.assets.groceries import shapes
from generator.assets.groceries.ground import plain_ground
from generator.parameters.common import QUALITIES, Imaging, Quality
from generator.recipes.hope_f.parameters import HopeFConfiguration, Viewpoint
from generator.recipes.hope_f.recipe import HopeF
from generator.recipes.motions.parameters import Matching
from generator.rendering.layers import plan_layers
from generator.rendering.mipmaps import no_finer_than
from generator.rendering.renderer import Renderer
from generator.scene.camera import Camera, orientation
from generator.scene.raycast import RayCaster
from generator.scene.stage import SRGB_GAMMA, Body, Material, PointLight, Sky, Stage, Sun, transform_points
from parsac.data.features import detect_keypoints, match_keypoints

BLACK, WHITE = (0, 0, 0), (1, 1, 1)
EVEN_LIGHT = Sun((0, 0, 1), 0), Sky(BLACK, BLACK, WHITE)
ROTATION = orientation(143, 52)
CAMERA = Camera(np.array([0.3, -0.2, 0.1]) - 4 * ROTATION[2], ROTATION, 170.0, (160, 120))


@pytest.fixture(scope="module", params=["wheel", "binary"])
def blender(request):
    if request.param == "wheel":
        if importlib.util.find_spec("bpy") is None:
            pytest.skip("the bpy wheel is not installed")
        return None
    return shutil.which("blender") or pytest.skip("there is no blender on the PATH")


@pytest.fixture(scope="module")
def renderer(blender):
    with Renderer(QUALITIES["default"], blender) as renderer:
        yield renderer


def marker(pixel, depth=2.0, radius=6):
    """A white disc parallel to the image, whose centroid is therefore its centre's projection."""
    pose = np.eye(4)
    pose[:3, :3] = CAMERA.rotation.T
    pose[:3, 3] = CAMERA.position + depth * CAMERA.directions(np.array([pixel]))[0]
    return Body(shapes.disc(radius * depth / CAMERA.focal_length, 0, Material((0.8, 0.8, 0.8))), pose)


def largest_marker_error(renderer, backdrop):
    markers = [marker(pixel) for pixel in [(20.3, 18.8), (139.6, 24.1), (80.0, 60.5), (31.2, 101.7)]]
    ground = [Body(plain_ground(BLACK), backdrop=True)] if backdrop else []
    light = (renderer.render(Stage((*markers, *ground), *EVEN_LIGHT), CAMERA)[..., 1] / 255) ** SRGB_GAMMA
    rows, columns = np.indices(light.shape)
    errors = []
    for x, y in CAMERA.project(np.array([body.pose[:3, 3] for body in markers])):
        near = light * (np.hypot(columns - x, rows - y) < 12)
        errors.append(np.hypot(np.average(columns, weights=near) - x, np.average(rows, weights=near) - y))
    return max(errors)


@pytest.mark.parametrize("backdrop", [False, True], ids=["whole frame", "border"])
def test_markers_are_found_within_a_tenth_of_a_pixel(renderer, backdrop):
    assert largest_marker_error(renderer, backdrop) < 0.1


@pytest.mark.parametrize(
    "quality", [Quality(supersampling=1.5), QUALITIES["photographic"]], ids=["fractional", "photographic"]
)
def test_other_qualities_keep_the_camera_model(blender, quality):
    with Renderer(quality, blender) as renderer:
        assert largest_marker_error(renderer, backdrop=False) < 0.1


def test_sift_points_have_no_systematic_offset(renderer):
    # A turn by half a circle makes an offset of the key points add up between the views, not cancel.
    texture = cv2.GaussianBlur(np.random.default_rng(0).uniform(-300, 550, (160, 160)), (0, 0), 1.8)
    texture = np.repeat(np.clip(texture, 0, 255).astype(np.uint8)[..., None], 3, axis=2)
    sheet = shapes.sheet(np.pad(3 * shapes.UNIT_SQUARE - 1.5, [(0, 0), (0, 1)]), Material(texture=texture))
    camera = Camera(np.array([0.1, 0.05, 3]), orientation(20, 4), 240.0, (256, 256))
    turn = np.diag([-1.0, -1, 1, 1])
    first, second = (
        detect_keypoints(renderer.render(Stage((Body(sheet, pose),), *EVEN_LIGHT), camera))
        for pose in (np.eye(4), turn)
    )
    index1, index2, _ = match_keypoints(first, second, 0.7)
    surface = RayCaster([Body(sheet)]).cast_pixels(camera, first.points[index1]).points
    offsets = second.points[index2] - camera.project(transform_points(turn, surface))
    offsets = offsets[np.linalg.norm(offsets, axis=1) < 2]
    assert len(offsets) > 200
    assert np.abs(offsets.mean(axis=0)).max() < 0.03


def test_matches_of_a_generated_pair_lie_where_the_poses_put_them(renderer):
    configuration = HopeFConfiguration(
        image=Imaging((384, 384)), camera=Viewpoint(distance=(3.0, 3.0)), matching=Matching(min_inliers=30)
    )
    (scene,) = HopeF(configuration).scenes(range(1), renderer)
    extras, inliers = scene.extras, scene.labels_verified == 1
    seen = transform_points(extras["camera"], extras["surface1"][inliers]) @ extras["R"][0].T + extras["t"][0]
    expected = cv2.projectPoints(seen, np.zeros(3), np.zeros(3), extras["K2"], None)[0][:, 0]
    offsets = scene.points2[inliers] - expected
    assert np.abs(np.median(offsets, axis=0)).max() < 0.1
    assert np.median(np.linalg.norm(offsets, axis=1)) < 0.4


def test_ray_casting_sees_the_rendered_outline(renderer):
    body = Body(shapes.walls(1, 0.6, 0.9, Material(WHITE)))
    rendered = renderer.render(Stage((body,), *EVEN_LIGHT), CAMERA)[..., 0] > 186
    cast = np.isfinite(RayCaster([body]).depth_map(CAMERA))
    assert cast.sum() > 1500
    assert (rendered != cast).sum() < 0.02 * cast.sum()


def test_a_frame_does_not_depend_on_the_frames_before_it(blender, renderer):
    def stage(seed):
        rng = np.random.default_rng(seed)
        texture = Material(texture=rng.integers(0, 255, (16, 16, 3), dtype=np.uint8))
        bodies = [Body(shapes.walls(*rng.uniform(0.4, 1, 3), texture)) for _ in range(seed)]
        light = PointLight((1, 2, seed + 2), 9) if seed % 2 else Sun((1, 1, seed))
        return Stage((*bodies, Body(plain_ground((0.5, 0.5, 0.5)), backdrop=seed != 2)), light)

    kept = stage(3)
    for earlier in (kept, stage(1), stage(2)):
        renderer.render(earlier, CAMERA)
    del earlier
    gc.collect()
    with Renderer(QUALITIES["default"], blender, threads=1) as fresh:
        assert np.array_equal(renderer.render(kept, CAMERA), fresh.render(kept, CAMERA))


@pytest.mark.parametrize("lighting", ["shadowless", "direct"])
def test_brightness_follows_the_cosine_and_inverse_square_laws(blender, lighting):
    camera = Camera(np.array([0.0, 0, 5]), orientation(0, 0), 1000.0, (16, 16))
    floor = (Body(plain_ground((0.5, 0.5, 0.5))),)
    sky = Sky(ambient=(0.2, 0.2, 0.2))
    with Renderer(Quality(lighting=lighting), blender) as renderer:
        for light in (PointLight((3, 0, 4), 12.5), Sun((3, 0, 4), 0.5)):
            # 0.5 * (0.2 + 0.5 * 4 / 5) = 0.3, which is 149 in sRGB.
            assert renderer.render(Stage(floor, light, sky), camera)[8, 8] == pytest.approx(149, abs=2)


def test_borders_and_the_coarse_ground_give_the_picture_of_the_whole_frame(blender):
    shifts = [(-1.2, 0.3, 0), (-0.9, 0.6, 0), (1.1, -0.4, 0)]
    poses = [np.vstack([np.column_stack([np.eye(3), shift]), [0, 0, 0, 1]]) for shift in shifts]
    boxes = [Body(shapes.walls(0.5, 0.2, 0.7, Material((0.8, 0.1, 0.1))), pose) for pose in poses]
    stage = Stage((*boxes, Body(plain_ground((0.5, 0.5, 0.5)), backdrop=True)), PointLight((1, 2, 3), 9))
    camera = Camera(CAMERA.position, ROTATION, 500.0, (512, 512))
    layered = Quality(supersampling=1.5, lighting="direct")
    assert [layer.border is not None for layer in plan_layers(stage, camera, layered)][:4] == [0, 1, 1, 1]
    images = []
    for quality in (layered, replace(layered, borders=False)):
        with Renderer(quality, blender) as renderer:
            images.append(renderer.render(stage, camera).astype(int))
    differences = np.abs(images[0] - images[1]).max(axis=2)
    # The shadows' edges are softer, and only they.
    assert np.mean(differences > 3) < 0.04
    assert differences[np.ptp(images[1], axis=2) > 80].max() < 20


def test_mipmaps_calm_a_distant_texture_and_leave_a_near_one_sharp(blender):
    texture = np.dstack([np.random.default_rng(0).choice(np.uint8([0, 255]), (512, 512))] * 3)
    sheet = shapes.sheet(np.pad(2 * shapes.UNIT_SQUARE - 1, [(0, 0), (0, 1)]), Material(texture=texture))
    stage = Stage((Body(sheet),), *EVEN_LIGHT)
    # A pixel spans 8 texels in the first view, and a quarter of one in the second.
    cameras = [Camera(np.array([0.0, 0, 2]), orientation(0, 0), focal, (32, 32)) for focal in (64.0, 2048.0)]
    with Renderer(Quality(), blender) as plain, Renderer(Quality(mipmaps=True), blender) as filtered:
        (noisy, near), (calm, still_near) = (
            [each.render(stage, c) for c in cameras] for each in (plain, filtered)
        )
    assert calm.std() < 0.25 * noisy.std()
    assert calm.mean() == pytest.approx(187, abs=3)  # Half the light.
    assert np.array_equal(near, still_near)


@pytest.mark.parametrize(("linear", "grey"), [(True, 187), (False, 128)])
def test_black_and_white_mix_in_linear_light_or_as_their_values(linear, grey):
    squares = np.dstack([np.indices((64, 64)).sum(0) % 2 * 255] * 3).astype(np.uint8)
    material = Material(texture=squares, pixelated=True)
    stage = Stage(
        (Body(shapes.sheet(np.pad(2 * shapes.UNIT_SQUARE - 1, [(0, 0), (0, 1)]), material)),), *EVEN_LIGHT
    )
    with Renderer(Quality(supersampling=2, linear_filter=linear)) as renderer:
        image = renderer.render(stage, Camera(np.array([0.0, 0, 2]), orientation(0, 0), 32.0, (32, 32)))
    assert image.mean() == pytest.approx(grey, abs=3)


def test_a_frame_under_a_moved_lamp_does_not_depend_on_the_frames_before(blender):
    bodies = (Body(shapes.walls(1, 1, 1, Material())), Body(plain_ground(WHITE), backdrop=True))
    lamps = PointLight((2, 1, 4), 0.5), PointLight((-1, 3, 3), 0.3), Sun((1, 1, 2), 0.4), Sun((-2, 1, 1), 0.6)
    stages = [Stage(bodies, lamp, Sky(ambient=(0.1 * n,) * 3)) for n, lamp in enumerate(lamps, 1)]
    with Renderer(Quality(), blender) as renderer:
        forwards, backwards = ([renderer.render(each, CAMERA) for each in stages[::step]] for step in (1, -1))
    # The first two stages each get new nodes in one order, and new values in the other.
    np.testing.assert_equal(forwards, backwards[::-1])
    assert not np.array_equal(forwards[0], forwards[1]) and not np.array_equal(forwards[2], forwards[3])


def test_a_texture_is_reduced_to_the_wanted_density_but_never_enlarged():
    corners = np.pad(2 * shapes.UNIT_SQUARE, [(0, 0), (0, 1)])
    meshes = (shapes.sheet(corners, Material(texture=np.zeros((400, 400, 3), np.uint8))),)
    assert [no_finer_than(meshes, each)[0].material.texture.shape[0] for each in (50, 300)] == [100, 400]
