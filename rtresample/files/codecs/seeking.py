"""Seek in a track, where its timestamps can be trusted to say which frame has been reached."""

from collections.abc import Callable, Iterator
from itertools import accumulate, chain, islice
from statistics import median_low
from typing import Any

import av

from rtresample.files.codecs.timeline import rounding_of
from rtresample.files.codecs.track import MAKE_NOISE, RENEWAL_SECONDS, SETTLING_SECONDS, Track

NEAREST_SEEK_SECONDS = 8  # less is decoded sooner than it is found

_FORGET_THEIR_START = ("mp3", "vorbis", "opus", *MAKE_NOISE)
_STAND_ALONE = ("flac", "alac", "wavpack", "ape", "tta", "pcm")  # each packet of them
_COUNT_FRAMES = ("ogg", "wv", "ape", "tta")
# Others, such as MPEG's transport stream and FLAC files that were joined, may start their clock again anywhere.
_HAVE_ONE_CLOCK = (*_COUNT_FRAMES, "mov", "matroska", "caf", "mp3", "aac", "ac3", "eac3", "nistsphere")
_MARGIN_SECONDS = (1, 15)  # the second is for a long Ogg page, or a coarse index
_SAMPLE, _UNSETTLED = 8, 3  # how many packets are looked at, and how many of them may be short or mistimed


def can_seek(format: str, codec: str) -> bool:
    return format in _HAVE_ONE_CLOCK and codec.startswith((*_FORGET_THEIR_START, *_STAND_ALONE))


def frames_near(track: Track, target: int, warn: Callable[[str], None]) -> tuple[int, Iterator[Any]] | None:
    """A position before `target` and the frames from there on, which from `target` on are what a full reading gives.

    None if that cannot be had for certain. The track has then been moved, and is of no more use.
    """
    passed, opening, _ = _land(track, warn)
    if not _is_usable(opening):
        return None
    rate = opening[0].rate
    tick = float(track.stream.time_base * rate)
    origin = _origin(opening, tick)
    latest = float(target - passed)  # where the frames must start, at the latest, counted from `opening`
    if track.is_renewed:
        start, span = (track.stream.start_time or 0) * tick - origin, RENEWAL_SECONDS * rate
        latest -= (latest - start - opening[-1].samples) % span + opening[-1].samples
    if not track.codec.startswith(_STAND_ALONE):
        latest -= SETTLING_SECONDS * rate
    for margin in _MARGIN_SECONDS:
        earliest = latest - (_SAMPLE + 1) * max(frame.samples for frame in opening) - margin * rate
        if earliest <= 0:
            break
        try:
            track.container.seek(int((origin + earliest) / tick), stream=track.stream)
        except av.FFmpegError:
            break
        _, landing, frames = _land(track, warn)
        if not _is_usable(landing) or landing[-1].rate != rate:
            continue
        position = _position(track, opening, landing, _origin(landing, tick) - origin, tick)
        if position is not None and position + sum(frame.samples for frame in landing[:_UNSETTLED]) <= latest:
            return passed + position, chain(landing, frames)
    return None


def _land(track: Track, warn: Callable[[str], None]) -> tuple[int, list[Any], Iterator[Any]]:
    """From where the track stands: how much audio was passed over, the first few frames after that, and the rest."""
    landing: list[Any] = []
    frames = track.frames(lambda message: warn(message) if landing else None)  # a decoder may stumble as it starts
    passed, page = 0, None
    if track.format == "ogg":  # a page states only when it ends, so only the next is timed for sure
        for frame in frames:
            if page not in (None, track.packet.pos):
                frames = chain([frame], frames)
                break
            passed, page = passed + frame.samples, track.packet.pos
    landing += list(islice(frames, _SAMPLE))
    track.complaint()
    return passed, landing, frames


def _is_usable(frames: list[Any]) -> bool:
    return len(frames) == _SAMPLE and all(frame.pts is not None for frame in frames)


def _origins(frames: list[Any], tick: float) -> list[float]:
    """The time of the first of these, in frames, as each of the settled ones has it."""
    starts = accumulate((frame.samples for frame in frames), initial=0)
    return [frame.pts * tick - start for frame, start in zip(frames, starts, strict=False)][_UNSETTLED:]


def _origin(frames: list[Any], tick: float) -> float:
    return median_low(_origins(frames, tick))


def _position(track: Track, opening: list[Any], landing: list[Any], stated: float, tick: float) -> int | None:
    """Of the first frame of `landing`, whose timestamps put it at `stated`."""
    if track.codec == "vorbis":  # which may have been copied from WebM, with its rounded timestamps
        return round(stated) if track.format == "ogg" and _lies_between_blocks(track, opening, stated) else None
    if (track.format in _COUNT_FRAMES and track.codec != "opus") or (track.codec.startswith("pcm") and tick <= 1):
        return round(stated)
    # Timestamps may be rounded, or follow another clock. They must lie a whole number of packets apart.
    lengths = {frame.samples for frame in (*opening[_UNSETTLED:], *landing[_UNSETTLED:])}
    if len(lengths) > 1:
        return None
    (length,) = lengths
    shift = sum(frame.samples for frame in opening) - sum(frame.samples for frame in landing)
    packets = round((stated - shift) / length)
    # Opus in Ogg is often copied from WebM, with its milliseconds.
    rounding = rounding_of(48 if track.format == "ogg" else tick)
    origins = _origins(landing, tick)
    if max(abs(shift + packets * length - stated), max(origins) - min(origins)) > rounding:
        return None
    if track.format == "mov":  # whose packets may overlap, but are listed
        first, last = (track.stream.index_entries.search_timestamp(frames[-1].pts) for frames in (opening, landing))
        if last - first != packets:
            return None
    return shift + packets * length


def _lies_between_blocks(track: Track, opening: list[Any], position: float) -> bool:
    """Every Vorbis packet is a multiple of a quarter of the short block, whose size is in the header."""
    header = track.stream.codec_context.extradata.partition(b"\1vorbis")[2]
    return len(header) > 21 and (position - sum(frame.samples for frame in opening)) % (2 ** (header[21] & 15) / 4) == 0
