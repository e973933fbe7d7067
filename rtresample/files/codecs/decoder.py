"""Choose the decoder for compressed audio, and read its tags."""

from contextlib import suppress
from functools import partial
from typing import Any

from rtresample.common.locks import importing
from rtresample.files.base_reader import Reader
from rtresample.files.codecs import flac_header, mp3_frames, ogg_pages
from rtresample.files.codecs.hints import DecoderHints
from rtresample.files.codecs.joined import JoinedReader
from rtresample.files.codecs.stated_size import HEAD_BYTES, stated_size
from rtresample.files.codecs.trailing_tags import has_ape_tag
from rtresample.files.containers.chunked_reader import ChunkedReader
from rtresample.files.metadata import Metadata
from rtresample.files.source import ByteSource, ByteSourceFile
from rtresample.files.speakers import SIDE_MASKS

_MP3_IN_WAV = (b"\x50\x00", b"\x55\x00")


def open_compressed(source: ByteSource, container: ChunkedReader | None, hints: DecoderHints) -> Reader:
    """`container` has read the header, if that is of a kind which we parse."""
    if container:
        suits_sndfile = container.find(b"fmt ")[:2] not in _MP3_IN_WAV and not container.channel_order
        frames, padding = container.stated_length()
        hints = hints._replace(metadata=container.metadata, frames=frames, most_padding=padding)
        reader = _open(source, hints, suits_sndfile)
        reader.warnings[:0] = container.warnings
        return reader
    if source.peek(4) == b"OggS":
        return _open_ogg(source, hints)
    if xing := mp3_frames.xing_header(source):
        return _open_with_xing(source, xing, hints)
    if source.size is None:
        return _open(source, hints)
    is_cut_short = source.size < stated_size(source.peek(HEAD_BYTES))
    hints, is_flac = _with_tags(source, hints)
    reader = _open_flac(source, hints) if is_flac else _open(source, hints)
    if is_cut_short:
        reader.warn("cut short: it is smaller than its header states")
    return reader


def _open(source: ByteSource, hints: DecoderHints, suits_sndfile: bool = False) -> Reader:
    if suits_sndfile:
        with importing:
            from soundfile import LibsndfileError

            from rtresample.files.codecs.sndfile import SndfileReader

        with suppress(LibsndfileError):
            return SndfileReader(source, hints)
    with importing:
        from rtresample.files.codecs.ffmpeg import FfmpegReader

    return FfmpegReader(source, hints)


def _open_flac(source: ByteSource, hints: DecoderHints) -> Reader:
    with importing:
        from rtresample.files.codecs.flac import open_flac

    return open_flac(source, hints) or _open(source, hints)


def _open_ogg(source: ByteSource, hints: DecoderHints) -> Reader:
    def open_link(link: ByteSource, is_first: bool) -> Reader:
        is_short = ogg_pages.is_short_vorbis(link)
        if is_short:
            link.rewind()  # libsndfile needs a file
        own = tagged if is_first else hints
        return _open(link, _with_tags(link, own)[0] if is_short and not own.metadata else own, is_short)

    tagged = hints
    if source.size is not None:
        tagged = _with_tags(source, hints)[0]
        is_chained, is_whole = ogg_pages.is_chained(source, source.size), ogg_pages.has_last_page(source, source.size)
        source.seek(0)
        if not is_chained:
            reader = open_link(source, True)
            if not is_whole:
                reader.warn(ogg_pages.CUT_SHORT)
            return reader
    joined = JoinedReader(source)
    return joined.start(ogg_pages.links(source, joined.warn), open_link)


def _open_with_xing(source: ByteSource, xing: mp3_frames.XingHeader, hints: DecoderHints) -> Reader:
    def open_link(link: ByteSource, is_first: bool) -> Reader:
        header = mp3_frames.xing_header(link)
        return _open(link, (tagged if is_first else hints)._replace(demuxer="mp3", frames=header and header.frames))

    tagged = hints
    if source.size is not None:
        tagged = _with_tags(source, hints)[0] if hints.wants_tags else hints._replace(metadata=Metadata())
        with importing:
            from rtresample.files.codecs.mp3 import open_mp3

        if reader := open_mp3(source, xing, tagged):
            return reader
        is_joined = mp3_frames.is_joined(source, xing, source.size)
        source.seek(0)
        if not is_joined:
            return open_link(source, True)
    return JoinedReader(source).start(mp3_frames.links(source), open_link)


def _with_tags(source: ByteSource, hints: DecoderHints) -> tuple[DecoderHints, bool]:
    """For files whose tags mutagen reads better than FFmpeg does. Also, whether it is a FLAC file."""
    # With more channels than one, a FLAC's tags may name their speakers.
    if not hints.wants_tags and (frames := flac_header.mono_frames(source)):
        return hints._replace(metadata=Metadata(), frames=frames), True
    file = _tagged_file(source)
    if file is None:
        return hints._replace(metadata=_mp4_or_ape_tags(source)), False
    kind, info = type(file).__name__, file.info
    if kind == "MP3":
        with importing:
            from rtresample.files.tags import id3

        metadata = Metadata()
        id3.read(file.tags or {}, metadata)
        if has_ape_tag(source):
            metadata.dropped.append("the APE tag")
        # Without a Xing or VBRI header, which also names the bitrate mode, the length is a guess.
        frames = round(info.length * info.sample_rate) if info.bitrate_mode else None
        return hints._replace(metadata=metadata, frames=frames), False
    with importing:
        from rtresample.files.tags import xiph

    metadata = xiph.read(file)
    if kind != "FLAC":
        return hints._replace(metadata=metadata), False
    if metadata.mask is None and info.channels > 2:
        metadata.mask = SIDE_MASKS[info.channels]
    return hints._replace(metadata=metadata, frames=info.total_samples), True


def _mp4_or_ape_tags(source: ByteSource) -> Metadata | None:
    source.seek(0)
    is_mp4 = source.peek(8)[4:] == b"ftyp"
    if not is_mp4 and not has_ape_tag(source):
        return None
    with importing:
        from rtresample.files.tags import ape, mp4

    source.seek(0)
    return (mp4 if is_mp4 else ape).read(ByteSourceFile(source))


def _tagged_file(source: ByteSource) -> Any:
    source.seek(0)
    source.seek(mp3_frames.id3_size(source.peek(10)))  # which some programs also put before FLAC or AAC
    start = source.peek(4)
    with importing:
        if start.startswith(b"fLaC"):
            from mutagen.flac import FLAC as view
        elif start.startswith(b"OggS"):
            from mutagen import File, oggflac, oggopus, oggspeex, oggtheora, oggvorbis

            kinds = oggflac.OggFLAC, oggopus.OggOpus, oggspeex.OggSpeex, oggtheora.OggTheora, oggvorbis.OggVorbis
            view = partial(File, options=kinds)  # which would otherwise import every kind, and not under the lock
        elif mp3_frames.is_mpeg_audio(start):
            from mutagen.mp3 import MP3 as view
        else:
            return None
    source.seek(0)
    # mutagen raises errors of many kinds on mangled files; FFmpeg then gets its turn.
    with suppress(Exception):
        return view(ByteSourceFile(source))
    return None
