"""Open audio of any format, judged by its content."""

from rtresample.common.errors import UsageError
from rtresample.common.integers import is_whole
from rtresample.common.locks import importing
from rtresample.files.base_reader import Reader
from rtresample.files.codecs.hints import DecoderHints
from rtresample.files.containers.aiff import AiffReader
from rtresample.files.containers.au import AU_MAGICS, open_au
from rtresample.files.containers.caf import CafReader
from rtresample.files.containers.chunked_reader import ChunkedReader
from rtresample.files.containers.pcm_reader import PcmFormat, PcmReader
from rtresample.files.containers.wav import WavReader
from rtresample.files.headerless import BY_EXTENSION
from rtresample.files.signatures import CODEC_BY_EXTENSION, HEADER, NEEDS_SEEKING, extension_of
from rtresample.files.source import AudioInput, ByteSource


def open_reader(
    given: AudioInput,
    raw: PcmFormat | None = None,
    track: int | None = None,
    *,
    repeatable: bool = False,
    tags: bool = True,
) -> Reader:
    """Open a path, standard input for "-", or a binary file object, which stays open.

        with open_reader(path) as reader:       # rate, channels, bits, frames (or None), dtype, metadata
            reader.skip(48000)
            excerpt = reader.read(96000, "float64")
            for block in reader.blocks(): ...
        for line in reader.warnings: ...

    `raw` describes samples that have no header. `track` counts audio tracks from 1. With `repeatable`, what
    follows a `skip` is the same to the last bit as without it, even for codecs that make up noise as they decode.
    Without `tags`, `metadata` may hold nothing but the layout, which opens some files sooner.
    Raises ValueError or OSError, with the file's name, for what cannot be read at all.
    """
    if track is not None and not (is_whole(track) and track >= 1):
        raise UsageError(f"tracks are counted from 1, so there is no track {track!r}")
    source = ByteSource(given)
    try:
        reader = PcmReader(source).start(raw) if raw else _recognise(source, DecoderHints(track, repeatable, tags))
        if track and track > reader.tracks:
            reader.close()
            raise reader.refusal(f"has one audio track, so there is no track {track}")
        return reader
    except BaseException:
        source.close()
        raise


def _recognise(source: ByteSource, hints: DecoderHints) -> Reader:
    head = source.peek(24)  # no more than the shortest header, as a pipe may have no more yet
    extension = "" if HEADER.match(head) else extension_of(source.name)
    if extension in BY_EXTENSION:
        return PcmReader(source).start(BY_EXTENSION[extension])
    if not head:
        raise ValueError(f"{source.name}: is empty; there is no audio to read")
    if head.startswith(AU_MAGICS) and (reader := open_au(source)):
        return reader
    if container := _container(source, head):
        if container.open():
            return container
        was_pipe = source.size is None
        source.rewind()
        if was_pipe:  # and is now a file, in which the chunks after the audio can be seen
            return _recognise(source, hints)
    elif NEEDS_SEEKING.match(head):
        source.rewind()
    with importing:
        from rtresample.files.codecs.decoder import open_compressed

    return open_compressed(source, container, hints._replace(demuxer=CODEC_BY_EXTENSION.get(extension)))


def _container(source: ByteSource, head: bytes) -> ChunkedReader | None:
    magic = head[:4]
    if magic in (b"RIFF", b"RIFX", b"RF64", b"BW64") and head[8:12] == b"WAVE":
        return WavReader(source)
    if magic == b"riff" and source.peek(28)[24:] == b"wave":
        return WavReader(source)
    if magic == b"FORM" and head[8:12] in (b"AIFF", b"AIFC"):
        return AiffReader(source)
    return CafReader(source) if magic == b"caff" else None
