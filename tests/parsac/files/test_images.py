import cv2
import numpy as np
import pytest
from PIL import ExifTags, Image

from parsac.errors import InputError
from parsac.files import images
from parsac.files.images import is_image, read_image

RGB = np.random.default_rng(0).integers(0, 256, (24, 32, 3), dtype=np.uint8)
GREY = RGB[..., 0]


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize(
    ("stored", "expected"),
    [
        (RGB[..., ::-1], RGB),
        (GREY, GREY),
        (np.dstack([RGB[..., ::-1], np.full_like(GREY, 255)]), RGB),
        (RGB[..., ::-1].astype(np.uint16) * 257, RGB),
        (GREY.astype(np.uint16) * 257, GREY),
        ((GREY * (4095 / 255)).round().astype(np.uint16), GREY),
    ],
    ids=["rgb", "grey", "rgba", "rgb16", "grey16", "grey12"],
)
def test_every_depth_and_channel_count_gives_the_same_picture(tmp_path, suffix, stored, expected):
    path = tmp_path / f"写真 ü{suffix}"
    path.write_bytes(cv2.imencode(suffix, stored)[1].tobytes())
    np.testing.assert_array_equal(read_image(path), expected)


def test_what_is_transparent_is_not_seen(tmp_path):
    Image.fromarray(np.dstack([RGB, np.zeros_like(GREY)])).save(tmp_path / "a.png")
    assert (read_image(tmp_path / "a.png") == 255).all()


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize(("orientation", "turns"), [(3, 2), (6, 1), (8, 3)])
def test_the_exif_orientation_is_applied(tmp_path, suffix, orientation, turns):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation
    Image.fromarray(np.rot90(RGB, turns)).save(tmp_path / f"a{suffix}", exif=exif)
    np.testing.assert_array_equal(read_image(tmp_path / f"a{suffix}"), RGB)


def test_an_image_is_known_by_its_content_too(tmp_path):
    Image.fromarray(RGB).save(tmp_path / "photo", format="JPEG")
    (tmp_path / "table").write_text("1 2 3 4")
    assert is_image(tmp_path / "photo") and not is_image(tmp_path / "table")


def test_unusable_images_are_named(tmp_path, monkeypatch):
    Image.fromarray(RGB).save(tmp_path / "a.png")
    (tmp_path / "cut.png").write_bytes((tmp_path / "a.png").read_bytes()[:999])
    (tmp_path / "text.png").write_text("text")
    for name, cause in [("cut", "truncated"), ("text", "not an image"), ("none", "no such file")]:
        with pytest.raises(InputError, match=f"{name}.png: {cause}"):
            read_image(tmp_path / f"{name}.png")
    monkeypatch.setattr(images, "MAX_PIXELS", 100)
    with pytest.raises(InputError, match="more pixels than the limit"):
        read_image(tmp_path / "a.png")
