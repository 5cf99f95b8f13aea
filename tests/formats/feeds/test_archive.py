import struct
import zipfile

import pytest

from busopt import InputError
from busopt.formats.feeds import archive
from tests.formats.small_feed import FILES, feed


def contents(path):
    with archive.open_feed(path) as held:
        return {name: b"".join(held.chunks(name)).decode() for name in held.names}


def patched(path, offset, layout, value):
    """A field of the first entry in the zip's list of its members."""
    data = bytearray(path.read_bytes())
    struct.pack_into(layout, data, data.index(b"PK\1\2") + offset, value)
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("inside", ["", "gtfs/", "a/b/", "./", "gtfs\\"])
def test_a_feed_is_found_inside_a_zip_and_its_litter_is_not(tmp_path, inside):
    with zipfile.ZipFile(path := feed(tmp_path, inside), "a") as file:
        file.writestr(f"__MACOSX/{inside}trips.txt", "x")
        file.writestr(f"{inside}.DS_Store", "x")
    assert contents(path) == {f"{name}.txt": text for name, text in FILES.items()}


@pytest.mark.parametrize("inside", ["", "gtfs/"])
def test_a_folder_is_read_like_a_zip(tmp_path, inside):
    with zipfile.ZipFile(path := feed(tmp_path, inside)) as file:
        file.extractall(tmp_path / "feed")
    assert archive.is_feed(tmp_path / "feed") and contents(tmp_path / "feed") == contents(path)


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["a/trips.txt", "b/trips.txt"], "holds 2 feeds, in a/, b/"),
        (["bus.zip", "rail.zip"], "has no trips.txt; it holds bus.zip, rail.zip"),
        (["trips.txt", "Trips.TXT"], "has two files named"),
    ],
)
def test_a_zip_must_hold_one_feed(tmp_path, names, cause):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as file:
        for name in names:
            file.writestr(name, "x")
    with pytest.raises(InputError, match=cause):
        contents(tmp_path / "a.zip")


@pytest.mark.parametrize(
    ("field", "cause"),
    [
        ((8, "<H", 1), "calendar.txt: needs a password"),
        ((10, "<H", 12), "is packed in a rare way"),
        ((16, "<I", 0), "calendar.txt: is damaged"),
        ((24, "<I", 10), "calendar.txt: is damaged"),
        ((24, "<I", 4 * 10**9), "unpacks to 4,000 MB, over the limit of 300 times"),
    ],
)
def test_a_member_that_cannot_be_trusted_is_refused(tmp_path, field, cause):
    with pytest.raises(InputError, match=cause):
        contents(patched(feed(tmp_path), *field))


def test_a_download_that_was_cut_short(tmp_path):
    path = feed(tmp_path)
    path.write_bytes(path.read_bytes()[:400])
    with pytest.raises(InputError, match=r"feed.zip: is damaged .* download"):
        contents(path)


@pytest.mark.parametrize("limit", ["MOST_UNPACKED", "MOST_MEMBERS", "_LARGEST_INDEX"])
def test_limits_hold_before_anything_is_read(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(archive, limit, 4)
    with pytest.raises(InputError, match="over the limit"), archive.open_feed(feed(tmp_path)):
        pass


def test_a_feed_just_past_the_limit_is_not_said_to_be_at_it(tmp_path):
    with (tmp_path / "trips.txt").open("wb") as file:
        file.truncate(archive.MOST_UNPACKED + 1)
    with pytest.raises(InputError, match="20,000,000,001 bytes, over the limit of 20 GB"):
        contents(tmp_path)
