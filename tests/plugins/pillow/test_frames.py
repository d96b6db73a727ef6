"""Animations and pages."""

import weakref

import pytest
from PIL import Image, ImageSequence

import wvc
from support.plugins import assert_same, opened, palette_image, saved, scene, through


@pytest.fixture
def frames():
    return [Image.fromarray(scene(20, 30) + shade) for shade in (0, 40, 80)]


def animation(frames, format="WVC", **options):
    return through(frames[0], format, save_all=True, append_images=frames[1:], **options)


def each(image, look):
    return [look(frame) for frame in ImageSequence.Iterator(image)]


def test_seek_in_any_order(frames):
    result = animation(frames)
    assert (result.n_frames, result.is_animated) == (3, True)
    for number in (2, 0, 1, 1, 0):
        result.seek(number)
        assert result.tell() == number
        assert_same(result, frames[number])
    for number in (-1, 3):
        with pytest.raises(EOFError):
            result.seek(number)
    assert result.tell() == 0


def test_a_still_is_one_frame(frames):
    result = through(frames[0], save_all=True)
    assert (result.n_frames, result.is_animated) == (1, False)


def test_append_images_alone_is_enough(frames):
    assert through(frames[0], append_images=frames[1:]).n_frames == 3


def test_without_save_all_the_current_frame_is_saved(frames):
    source = animation(frames)
    source.seek(1)
    result = through(source)
    assert result.n_frames == 1
    assert_same(result, frames[1])


def test_pages_differ_in_size_mode_palette_and_info(frames):
    pages = [frames[0], palette_image(), Image.new("F", (3, 50), 0.5), palette_image((2, 2), "RGBA")]
    exif = Image.Exif()
    exif[274] = 3
    pages[0].info["exif"] = exif.tobytes()
    pages[2].info["dpi"] = (600, 600)

    def look(page):
        return page.mode, page.size, page.tobytes(), page.getpalette(None), page.info, dict(page.getexif())

    assert each(animation(pages), look) == [look(page) for page in pages]


@pytest.mark.parametrize(("duration", "expected"), [(40, [40, 40, 40]), ([10, 20.5, 30], [10, 20.5, 30])])
def test_durations_and_loop(frames, duration, expected):
    result = animation(frames, duration=duration, loop=2)
    assert each(result, lambda frame: (frame.info["duration"], frame.info["loop"])) == [(ms, 2) for ms in expected]


def test_too_few_durations(frames):
    with pytest.raises(ValueError, match="duration has 2 values"):
        animation(frames, duration=[10, 20])


@pytest.mark.parametrize("format", ["GIF", "PNG", "WEBP", "WVC"])
def test_an_animation_converts_whole_and_stays_where_it_was(frames, format):
    source = animation(frames, format, duration=[100, 200, 300], loop=4)
    source.seek(2)
    result = through(source, save_all=True)
    assert source.tell() == 2
    assert each(result, lambda frame: (frame.info["duration"], frame.info["loop"])) == [(100, 4), (200, 4), (300, 4)]
    assert each(result, Image.Image.tobytes) == each(source, Image.Image.tobytes)


def test_appended_animations_give_all_their_frames_at_the_same_quality(frames):
    reader = wvc.Reader(saved(frames[0], save_all=True, append_images=[animation(frames)], quality=70))
    assert [frame.header.quality for frame in reader.frames()] == [70] * 4


def test_frames_from_a_generator_are_not_held(frames):
    made, most_alive = [], []

    def generate():
        for _ in range(10):
            most_alive.append(sum(reference() is not None for reference in made))
            frame = frames[1].copy()
            made.append(weakref.ref(frame))
            yield frame

    assert through(frames[0], save_all=True, append_images=generate()).n_frames == 11
    assert max(most_alive) <= 1


def test_seek_after_thumbnail_is_at_full_size(frames):
    result = animation(frames)
    result.thumbnail((4, 4))
    result.seek(1)
    assert_same(result, frames[1])
    result.seek(0)
    assert_same(result, frames[0])


def test_saving_over_the_source_keeps_every_frame(frames, tmp_path):
    path = tmp_path / "a.wvc"
    frames[0].save(path, save_all=True, append_images=frames[1:])
    with Image.open(path) as image:
        image.save(path, save_all=True, comment="again")
    with Image.open(path) as image:
        assert image.info["comment"] == "again"
        assert each(image, Image.Image.tobytes) == [frame.tobytes() for frame in frames]


def test_the_pixel_limit_holds_for_later_frames(frames, monkeypatch):
    data = saved(Image.new("L", (2, 2), 7), save_all=True, append_images=frames)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    image = opened(data)
    with pytest.raises(Image.DecompressionBombError):
        image.seek(1)
    assert (image.tell(), image.size, image.getpixel((0, 0))) == (0, (2, 2), 7)
