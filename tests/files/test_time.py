"""Length and time come from the container: padding, gaps, chains, and changes of form in mid-stream."""

import io
import struct

import mutagen.mp4
import numpy as np
import pytest
from files_support import Unseekable, chunks_of, cli, convert, decoded, made, read, save, tones, tool, wav

from rtresample.files.codecs.timeline import Timeline


def sweep(frames, channels=1):
    """No two stretches of it are alike, so a shift in time shows."""
    return np.tile(0.4 * np.sin(0.02 * np.arange(frames) + 2e-7 * np.arange(frames) ** 2)[:, None], channels)


def pitch(samples, rate):
    return np.abs(np.fft.rfft(samples[:, 0], rate)).argmax()


@pytest.mark.parametrize("encoding", ["gsm-full-rate", "ima-adpcm", "ms-adpcm"])
@pytest.mark.parametrize("frames", [8000, 7777])
def test_a_compressed_wav_ends_where_its_fact_chunk_says(tmp_path, encoding, frames):
    tool("sox", save(tmp_path / "x.wav", wav(sweep(frames), 8000)), "-e", encoding, path := tmp_path / "y.wav")
    samples, reader = read(path)
    assert (len(samples), reader.warnings) == (frames, [])
    theirs = np.frombuffer(tool("sox", path, "-t", "f64", "-"))
    np.testing.assert_allclose(samples[:, 0], theirs[:frames], atol=0.005)


@pytest.mark.parametrize("fact", [0, 4000, 2**32 - 1])
def test_nonsense_in_the_fact_chunk_loses_nothing_and_adds_no_noise(tmp_path, fact):
    tool("sox", save(tmp_path / "x.wav", wav(sweep(8000), 8000)), "-e", "gsm-full-rate", path := tmp_path / "y.wav")
    assert len(chunks_of(path)[b"data"]) % 65 == 1  # SoX's byte of padding
    data = path.read_bytes().replace(
        b"fact\4\0\0\0" + struct.pack("<I", 8000), b"fact\4\0\0\0" + struct.pack("<I", fact)
    )
    assert len(read(save(path, data))[0]) == 8000


@pytest.mark.parametrize("frames", [100, 20003, 20480])
@pytest.mark.parametrize("rate", [44100, 48000])
def test_m4a_has_its_exact_length(tmp_path, frames, rate):
    samples, reader = read(path := made(tmp_path / "x.m4a", sweep(frames), rate))
    assert (len(samples), reader.warnings) == (frames, [])
    np.testing.assert_allclose(samples, decoded(path, 1)[:frames], atol=1e-5)


def test_m4a_ends_where_an_exact_edit_list_does(tmp_path):
    data = bytearray(made(tmp_path / "x.m4a", sweep(20003), 48000, "-movie_timescale", 48000).read_bytes())
    at = data.index(b"elst") + 12
    assert data[at : at + 4] == struct.pack(">I", 20003)
    data[at : at + 4] = struct.pack(">I", 19999)
    assert len(read(save(tmp_path / "y.m4a", data))[0]) == 19999


def test_m4a_ends_where_itunes_says(tmp_path):
    file = mutagen.mp4.MP4(path := made(tmp_path / "x.m4a", sweep(20480), 44100, "-use_editlist", 0))
    file["----:com.apple.iTunes:iTunSMPB"] = b" 00000000 00000400 000005C8 %016X 00000000" % 19000
    file.save()
    samples, reader = read(path)
    assert (len(samples), reader.warnings) == (19000, [])
    assert np.std(samples - sweep(19000)) < 0.02


@pytest.mark.parametrize("name", ["x.mp4", "x.webm"])
@pytest.mark.parametrize("rate", [8000, 16000, 48000])
def test_opus_of_a_lower_rate_starts_and_ends_on_time(tmp_path, name, rate):
    samples, reader = read(made(tmp_path / name, sweep(rate + 7), rate, "-c:a", "libopus"))
    in_ogg = decoded(made(tmp_path / "x.opus", sweep(rate + 7), rate), 1)
    assert (len(samples), reader.warnings) == (48000 + 7 * 48000 // rate, [])
    np.testing.assert_allclose(samples, in_ogg, atol=1e-4)


def without_packets(path, whole, which):
    tool("ffmpeg", "-i", whole, "-c", "copy", "-bsf:a", f"noise=drop='{which}'", path)
    return path


@pytest.mark.parametrize("name", ["x.webm", "x.mkv", "x.ts", "x.mp4"])
@pytest.mark.parametrize("packets", [1, 40])
def test_a_hole_in_the_timestamps_becomes_silence(tmp_path, name, packets):
    whole = made(tmp_path / name, sweep(96000))
    size = 960 if name == "x.webm" else 1152 if name == "x.ts" else 1024
    if name == "x.mkv":
        whole = made(tmp_path / "aac.mkv", sweep(96000), 48000, "-c:a", "aac")
    samples, reader = read(without_packets(tmp_path / f"holed-{name}", whole, f"between(n,20,{19 + packets})"))
    expected, first = read(whole)
    assert (len(samples), first.warnings) == (len(expected), [])
    assert np.std(samples[-15000:] - expected[-15000:]) < 0.01
    assert not samples[20 * size : (19 + packets) * size].any()
    (warning,) = reader.warnings
    assert f"a gap of {packets * size / 48000:.3f} s" in warning


def test_many_gaps_are_one_warning(tmp_path):
    whole = made(tmp_path / "x.webm", sweep(96000))
    samples, reader = read(without_packets(tmp_path / "y.webm", whole, "eq(mod(n,20),15)"))
    assert len(samples) == 96000
    assert [line.split(": ")[1] for line in reader.warnings] == [
        "5 gaps, the first at 0.293 s, became 0.100 s of silence"
    ]


@pytest.mark.parametrize("stamps, limit", [("TS+gt(N,9)*1e9", "10 minutes"), ("TS+N*5e5", "an hour")])
def test_an_absurd_gap_is_refused(tmp_path, stamps, limit):
    whole = made(tmp_path / "x.mka", sweep(16000), 8000, "-c:a", "aac")
    tool("ffmpeg", "-i", whole, "-c", "copy", "-bsf:a", f"setts=ts='{stamps}'", path := tmp_path / "y.mka")
    done = cli("convert", path, "/dev/null", "--no-dither")
    assert (done.code, done.err.count("\n")) == (1, 1)
    assert f"over {limit}" in done.err


@pytest.mark.parametrize("stamps", ["TS+mod(N*7,5)*3", "TS*1.02"])
def test_uneven_or_drifting_timestamps_put_no_silence_in(tmp_path, stamps):
    whole = made(tmp_path / "x.webm", sweep(96000))
    tool("ffmpeg", "-i", whole, "-c", "copy", "-bsf:a", f"setts=ts='{stamps}'", path := tmp_path / "y.webm")
    samples, reader = read(path)
    np.testing.assert_allclose(samples[:95000], decoded(path, 1)[:95000], atol=1e-4)
    assert reader.warnings == []


def test_a_recorder_that_stamps_packets_in_bursts_has_no_gaps():
    timeline, late = Timeline(48000, 1, None), np.random.default_rng(0).integers(0, 4000, 5000)
    assert not any(timeline.gap_before(1024 * number + int(by), 1024) for number, by in enumerate(late))
    assert timeline.gap_before(1024 * 5000 + 2000 + 48000, 1024) == pytest.approx(48000, abs=2000)


def test_a_clock_that_starts_again_loses_nothing_and_is_named(tmp_path):
    once = made(tmp_path / "x.ts", sweep(48000))
    samples, reader = read(save(tmp_path / "twice.ts", once.read_bytes() * 2))
    assert len(samples) == 2 * len(decoded(once, 1))
    assert "s less than its audio" in reader.warnings[-1]


@pytest.mark.parametrize("name", ["x.opus", "x.ogg", "x.oga", "x.mp3"])
@pytest.mark.parametrize("options", [[], ["-fflags", "+bitexact"]], ids=["", "one-serial-number"])
def test_each_link_of_a_chain_is_decoded_as_if_alone(tmp_path, name, options):
    links, alone = [], []
    for frames in 60001, 3000, 50000:
        links.append(made(tmp_path / f"{frames}{name}", sweep(frames, 2), 48000, *options).read_bytes())
        alone.append(read(tmp_path / f"{frames}{name}")[0])
        assert len(alone[-1]) == frames
    data = b"TAG".ljust(128, b"\0").join(links) if name == "x.mp3" else b"".join(links)
    for given in save(tmp_path / name, data), io.BytesIO(data), Unseekable(data):
        samples, reader = read(given)
        np.testing.assert_array_equal(samples, np.concatenate(alone))
        assert reader.warnings == []


@pytest.mark.parametrize("seconds", [(20, 1), (3, 20), (20, 20)])
def test_long_links_with_one_serial_number_are_found(tmp_path, seconds):
    noise = np.random.default_rng(0).integers(-9000, 9000, (8000 * 20, 2), np.int16)
    links = [made(tmp_path / f"{n}.oga", noise[: 8000 * n], 8000, "-fflags", "+bitexact").read_bytes() for n in seconds]
    samples, reader = read(save(tmp_path / "x.oga", b"".join(links)))
    np.testing.assert_array_equal(samples * 32768, np.concatenate([noise[: 8000 * n] for n in seconds]))
    assert reader.warnings == []


@pytest.mark.parametrize(
    "name, options",
    [
        *((f"x.{suffix}", "") for suffix in ("m4a", "tta", "wma", "wav", "w64", "aiff", "caf", "au")),
        ("x.mp4", "-movflags empty_moov"),
        ("x.flv", "-c:a aac"),
        ("x.aiff", "-c:a adpcm_ima_qt"),
        ("x.wav", "-c:a adpcm_ms"),
        ("x.wav", "-rf64 always"),
    ],
)
def test_a_second_file_that_is_left_out_is_named(tmp_path, name, options):
    first = made(tmp_path / name, sweep(20000), 44100, "-metadata", "title=a", *options.split()).read_bytes()
    alone, reader = read(tmp_path / name)
    assert reader.warnings == read(Unseekable(first))[1].warnings == []
    for given in save(tmp_path / name, first * 3), Unseekable(first * 3):
        samples, reader = read(given)
        np.testing.assert_allclose(samples, alone, atol=0.005)  # two decoders of ADPCM differ by that much
        assert f"another file begins at byte {len(first)}," in reader.warnings[-1]


def test_a_link_that_was_cut_short_and_later_tags_are_named(tmp_path):
    first, second = (made(tmp_path / f"{n}.opus", sweep(150000), 48000, "-metadata", f"title={n}") for n in "ab")
    report = convert(save(tmp_path / "x.opus", first.read_bytes()[:-3000] + second.read_bytes()), tmp_path / "y.wav")
    assert "cut short" in report["warnings"][0]
    assert report["dropped"] == ["the tags of its later parts"]
    assert 150000 + 48000 < report["output"]["frames"] < 300000


@pytest.mark.parametrize(
    "name, options", [("x.mp3", "-write_xing 0 -id3v2_version 0"), ("x.mp3", ""), ("x.aac", ""), ("x.ogg", "")]
)
@pytest.mark.parametrize("forms", [((22050, 1), (44100, 2)), ((48000, 2), (16000, 1))])
def test_a_change_of_rate_and_channels_is_converted_with_a_warning(tmp_path, name, options, forms):
    parts, seconds = [], 0
    for (rate, channels), hertz in zip(forms, (440, 1000), strict=True):
        tone = np.tile(0.5 * np.sin(2 * np.pi * hertz / rate * np.arange(rate))[:, None], channels)
        parts.append(made(tmp_path / name, tone, rate, *options.split()).read_bytes())
        seconds += len(read(tmp_path / name)[0]) / rate
    samples, reader = read(save(tmp_path / name, b"".join(parts)))
    rate = forms[0][0]
    assert (reader.rate, reader.channels) == forms[0]
    assert len(samples) == pytest.approx(seconds * rate, abs=1)
    assert (pitch(samples[: rate // 2], rate), pitch(samples[-rate // 2 :], rate)) == (440, 1000)
    assert np.std(samples[-rate // 2 : -rate // 4], axis=0) == pytest.approx(0.5**1.5, rel=0.1)
    (warning,) = reader.warnings
    assert f"rate or channels change after 1.{'0' if 'xing' in options or name == 'x.aac' else '000'}" in warning


def test_a_broadcast_that_goes_from_surround_to_stereo_and_back_keeps_its_speakers(tmp_path):
    surround, stereo = (made(tmp_path / f"{n}.ac3", tones(15360, n)) for n in (6, 2))
    samples, _ = read(save(tmp_path / "x.ac3", surround.read_bytes() + stereo.read_bytes() + surround.read_bytes()))
    first, middle = len(decoded(surround, 6)), decoded(stereo, 2)
    assert samples.shape == (2 * first + len(middle), 6)
    np.testing.assert_allclose(samples[first + 1536 : -first, :2], middle[1536:], atol=0.002)
    assert not samples[first:-first, 2:].any()
