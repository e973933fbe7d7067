"""An MP3 in a file is decoded many packets at a time, and one from a pipe packet by packet. They must agree."""

import io
from unittest import mock

import numpy as np
import pytest
import soundfile
from files_support import Unseekable, made, noise, read, tones

from rtresample.files.reader import open_reader


def is_in_bulk(reader):
    return type(reader).__name__ == "Mp3Reader" and reader._rest is None


def packet_by_packet(data):
    with mock.patch("rtresample.files.codecs.mp3.open_mp3", return_value=None):
        return read(io.BytesIO(data))


@pytest.mark.parametrize("rate", [8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000])
@pytest.mark.parametrize("channels, frames, options", [(1, 1000, "-q:a 6"), (2, 300_011, "-q:a 0"), (2, 90_000, "")])
def test_every_rate(tmp_path, rate, channels, frames, options):
    x = tones(frames, channels) + noise(frames, channels) / 1e5 * np.sin(np.arange(frames) / 9000)[:, None] ** 8
    path = made(tmp_path / "x.mp3", x, rate, *options.split())
    samples, reader = read(path, 50_001)
    assert is_in_bulk(reader) and (len(samples), reader.warnings) == (frames, [])
    np.testing.assert_array_equal(samples, read(Unseekable(path.read_bytes()))[0])
    np.testing.assert_allclose(samples, soundfile.read(path, always_2d=True)[0], atol=1e-4)  # by mpg123


@pytest.fixture(scope="module")
def long(tmp_path_factory):
    return made(tmp_path_factory.mktemp("mp3") / "x.mp3", noise(40 * 22050, 2), 22050).read_bytes()


def test_parts_equal_the_whole(long):
    whole = read(io.BytesIO(long))[0]
    with open_reader(io.BytesIO(long)) as reader:
        position = 0
        for passed in 1, 100_000, 400_000, 50_000, 10**7:
            position += reader.skip(passed)
            np.testing.assert_array_equal(part := reader.read(3000), whole[position : position + 3000])
            position += len(part)
            assert is_in_bulk(reader) == (position < 400_000)  # FFmpeg seeks
    assert position == len(whole) and not reader.warnings


def test_damage_gives_the_same_samples_and_warnings(long):
    rng, warned = np.random.default_rng(0), 0
    for turn in range(30):
        count = int(rng.choice([1, 30, 2000]))
        at = len(long) - count if turn < 3 else int(rng.integers(1000, len(long) - count))
        data = long[:at] + (rng.bytes(count) if turn % 2 else bytes(count)) + long[at + count :]
        (samples, reader), (expected, other) = read(io.BytesIO(data)), packet_by_packet(data)
        np.testing.assert_array_equal(samples, expected)
        assert reader.warnings == other.warnings
        warned += bool(reader.warnings)
    assert warned  # MP3 has no checksum, so most damage goes unseen


@pytest.mark.parametrize("error", [-300, -1, 1, 300])
def test_a_header_that_miscounts_the_packets(long, error):
    at = long.index(b"Info") + 8
    data = long[:at] + (int.from_bytes(long[at : at + 4]) + error).to_bytes(4) + long[at + 4 :]
    (samples, reader), (expected, other) = read(io.BytesIO(data)), packet_by_packet(data)
    np.testing.assert_array_equal(samples, expected)
    assert reader.warnings == other.warnings
