"""Our decoder of FLAC, against the samples that went into a file."""

import io
from itertools import product

import numpy as np
import pytest
import soundfile
from files_support import Unseekable, made, noise, read, save, tool
from flac_support import header, packet, random_flac
from mutagen.apev2 import APEv2

from rtresample.files.reader import open_reader


def is_ours_alone(reader):
    return type(reader).__name__ == "FlacReader" and reader._rest is None


def music(frames, channels, seed=0):
    """Tones that swell, over a little noise, with a silent stretch."""
    rng, time = np.random.default_rng(seed), np.arange(frames)[:, None]
    x = sum(np.sin(time * pitch + rng.random(channels)) for pitch in rng.random(12)) / 13 * np.sin(time / 9000)
    x[frames // 3 : frames // 2] = 0
    return x + (x != 0) * rng.normal(0, 1e-4, x.shape)


def test_every_choice_that_the_format_allows(tmp_path):
    for seed in range(120):
        data, x = random_flac(np.random.default_rng(seed))
        tool("flac", "--test", path := save(tmp_path / "x.flac", data))  # so the file is right, by its MD5 too
        samples, reader = read(path, [None, 1000, 7][seed % 3])
        assert is_ours_alone(reader) and not reader.warnings, seed
        np.testing.assert_array_equal(samples, x)


@pytest.mark.parametrize("subtype, channels", [("PCM_U8", 1), ("PCM_16", 2), ("PCM_24", 2), ("PCM_24", 8)])
@pytest.mark.parametrize("options", ["-0", "-8", "--lax -l 32 -b 65535 -r 15", "-b 16", "-l 0 -b 1001", "ffmpeg"])
def test_what_encoders_write(tmp_path, subtype, channels, options):
    soundfile.write(source := tmp_path / "x.wav", music(140_001, channels), 44100, subtype, format="WAVEX")
    if options == "ffmpeg":
        tool("ffmpeg", "-i", source, "-compression_level", 11, tmp_path / "x.flac")
    else:
        tool("flac", "--channel-map=none", *options.split(), source)
    samples, reader = read(tmp_path / "x.flac")
    assert is_ours_alone(reader) and not reader.warnings
    np.testing.assert_array_equal(samples, soundfile.read(source, always_2d=True)[0])


def test_the_largest_packets(tmp_path):
    x = np.random.default_rng(0).uniform(-1, 1, (200_000, 8))
    soundfile.write(source := tmp_path / "x.wav", x, 48000, "PCM_24", format="WAVEX")
    tool("flac", "--channel-map=none", "--lax", "-b", 65535, source)
    samples, reader = read(tmp_path / "x.flac")
    assert is_ours_alone(reader)
    np.testing.assert_array_equal(samples, soundfile.read(source)[0])


@pytest.fixture(scope="module")
def long(tmp_path_factory):
    x = np.rint(music(1_500_000, 2) * 32767).astype(np.int16)
    return made(tmp_path_factory.mktemp("flac") / "x.flac", x, 44100).read_bytes(), x / 32768


def test_a_seek_finds_any_frame_without_decoding_all_before(long):
    data, x = long
    damaged = data[:100_000] + bytes(50) + data[100_050:]  # which a seek passes over
    for start in 300_000, 4608 * 70 - 1, 4608 * 70, 600_000, 750_001, len(x) - 1, len(x), len(x) + 5:
        with open_reader(io.BytesIO(damaged)) as reader:
            assert reader.skip(start) == min(start, len(x))
            np.testing.assert_array_equal(reader.read(9000), x[start : start + 9000])
            assert is_ours_alone(reader) and not reader.warnings


@pytest.mark.parametrize(
    "lengths, silence",
    [
        *product([(400_000, 400_000), (400_000,) * 8, (900_000, 50_000), (500_000, 900_000)], [0]),
        *product([(1_500_000, 1_400_000)], [1_420_000, 1_499_000]),
    ],
)
def test_joined_files_are_read_in_turn_and_a_seek_stays_in_the_first(tmp_path, lengths, silence):
    parts = [noise(frames, 2, seed) for seed, frames in enumerate(lengths)]
    parts[0][len(parts[0]) - silence :] = 0
    data = b"".join(made(tmp_path / "x.flac", part).read_bytes() for part in parts)
    for start in lengths[0] // 2, lengths[0] - 2000:
        with open_reader(io.BytesIO(data)) as reader:
            reader.skip(start)
            np.testing.assert_array_equal(reader.read(1000), parts[0][start : start + 1000] / 32768)
    samples, reader = read(io.BytesIO(data))
    assert reader.warnings
    np.testing.assert_array_equal(samples, np.concatenate(parts) / 32768)


@pytest.mark.parametrize("bits, has_bad_tags", [(16, False), (16, True), (32, False)])
def test_a_seek_stays_in_the_first_file_though_numbers_rise_across_a_silent_join(tmp_path, bits, has_bad_tags):
    parts, data = [np.zeros((frames, 2), np.int16) for frames in (1_800_000, 1_000_000)], b""
    parts[0][:90_000], parts[1][130_000:] = noise(90_000, 2), noise(870_000, 2)
    for part in parts:
        soundfile.write(source := tmp_path / "x.wav", part, 44100, f"PCM_{bits}", format="WAVEX")
        data += tool("flac", "--stdout", source)
    if has_bad_tags:
        vendor = data.index(b"reference libFLAC")
        data = data[: vendor - 4] + b"\xff\xff\xff\x7f" + data[vendor:]
    with open_reader(io.BytesIO(data)) as reader:
        assert reader.skip(800_000) == 800_000 and not reader.read(1000).any()


@pytest.mark.parametrize("lyrics, id3v1", [(0, True), (100, False), (90_000, False), (90_000, True)])
def test_tags_around_the_file_are_passed_over(long, tmp_path, lyrics, id3v1):
    data, x = long
    path = save(tmp_path / "x.flac", b"ID3\4\0\0\0\0\0\x0a" + bytes(10) + data)
    if lyrics:
        (tag := APEv2())["Lyrics"] = b"\xff\xf8" * lyrics
        tag.save(path)
    samples, reader = read(io.BytesIO(path.read_bytes() + id3v1 * b"TAG\xff\xf8".ljust(128)))
    assert is_ours_alone(reader) and not reader.warnings
    np.testing.assert_array_equal(samples, x)


@pytest.mark.parametrize("bits", [9, 12, 15, 20, 23])
def test_every_depth(tmp_path, bits):
    rng = np.random.default_rng(bits)
    x = rng.integers(-(2 ** (bits - 1)), 2 ** (bits - 1), (1024, 2))
    packets = (packet(rng, part, k, 44100, bits) for k, part in enumerate(np.split(x, 4)))
    tool("flac", "--test", path := save(tmp_path / "x.flac", header(x, 44100, bits, 256, 256) + b"".join(packets)))
    samples, reader = read(path)
    assert is_ours_alone(reader) and reader.bits == read(Unseekable(path.read_bytes()))[1].bits
    np.testing.assert_array_equal(samples, x / 2 ** (bits - 1))


def test_damage_is_never_silent_and_spares_the_rest(long):
    (data, x), rng = long, np.random.default_rng(0)
    for turn in range(24):
        at, count = int(rng.integers(10_000, len(data) - 9000)), int(rng.choice([1, 30, 4000]))
        patch = [bytes([data[at] ^ 4]) + data[at + 1 : at + count], bytes(count), b"", None][turn % 4]
        samples, reader = read(io.BytesIO(data[:at] if patch is None else data[:at] + patch + data[at + count :]))
        assert reader.warnings, turn
        before, after = ((samples[::way] == x[::way][: len(samples)]).all(axis=1).cumprod().sum() for way in (1, -1))
        assert before == len(samples) if patch is None else before + after >= len(x) - 3 * 4608


@pytest.mark.parametrize("count", [128, 512])
def test_a_header_that_misstates_the_length_of_packets(count):
    rng, x = np.random.default_rng(0), noise(9 * count, 2).astype(np.int64)
    packets = (packet(rng, part, k, 44100, 16) for k, part in enumerate(np.split(x, 9)))
    samples, reader = read(io.BytesIO(header(x, 44100, 16, 256, 256) + b"".join(packets)))
    assert not reader.warnings
    np.testing.assert_array_equal(samples, x / 32768)


@pytest.mark.parametrize(
    "first_changed, change",
    [*product([0, 12], [{"rate": 48000}, {"channels": 1}, {"number": 9}]), (12, {"bits": 24})],
)
def test_packets_that_differ_from_the_header_are_read_as_from_a_pipe(change, first_changed):
    rng, x = np.random.default_rng(0), noise(24 * 256, 2).astype(np.int64)
    usual = {"rate": 44100, "channels": 2, "bits": 16, "number": 0}
    data = header(x, 44100, 16, 256, 256)
    for k in range(24):
        rate, channels, bits, number = (usual | change if k >= first_changed else usual).values()
        data += packet(rng, x[256 * k :][:256, :channels], k + number, rate, bits, states_all=True)
    (samples, reader), (expected, piped) = read(io.BytesIO(data)), read(Unseekable(data))
    assert not is_ours_alone(reader) and reader.rate == piped.rate and (reader.warnings or not piped.warnings)
    np.testing.assert_array_equal(samples, expected)


def test_samples_past_the_depth_are_warned_of():
    rng, x = np.random.default_rng(3), noise(512, 2).astype(np.int64)
    x[300] = 40_000, 20_000  # whose mean and difference still fit their fields
    data = header(x, 44100, 16, 256, 256) + packet(rng, x[:256], 0, 44100, 16)
    reader = read(io.BytesIO(data + packet(rng, x[256:], 1, 44100, 16, states_all=True)))[1]
    assert len(reader.warnings) == 1 and "from 0.006 s on" in reader.warnings[0]


def test_a_repeated_packet_is_warned_of():
    rng, x = np.random.default_rng(0), noise(24 * 256, 2).astype(np.int64)
    packets = [packet(rng, part, k, 44100, 16, states_all=True) for k, part in enumerate(np.split(x, 24))]
    assert read(io.BytesIO(header(x, 44100, 16, 256, 256) + b"".join(packets[:13] + packets[12:])))[1].warnings
