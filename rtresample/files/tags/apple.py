"""Metadata in the chunks of AIFF and CAF files."""

import struct

from rtresample.files.containers.chunked import Chunk
from rtresample.files.metadata import Instrument, Loop, Marker, Metadata, chunk_title, text_of
from rtresample.files.speakers import NAMES, arrange
from rtresample.files.tags.plaintext import ID3_CHUNKS, read_tags, write_tags

_AIFF_TEXTS = {b"NAME": "title", b"AUTH": "artist", b"(c) ": "copyright", b"ANNO": "comment"}
_AIFF_STRUCTURE = (b"COMM", b"FVER", b"CHAN", b"PEAK", b"MARK", b"INST", *_AIFF_TEXTS, *ID3_CHUNKS)
_INST = struct.Struct(">Bb4Bh6H")
_LOOP_EDGES = ("loop start", "loop end")
_MAX_MARKERS = 32000
_CAF_NAMES = {
    "comments": "comment",
    "track number": "tracknumber",
    "track": "tracknumber",
    "year": "date",
    "encoding application": "encoder",
    "tempo": "bpm",
}
_CAF_KEYS = {"comment": "comments", "tracknumber": "track number", "date": "year", "bpm": "tempo"}
_CAF_STRUCTURE = (b"desc", b"chan", b"info", b"kuki", b"pakt", b"peak", b"ovvw")
_BY_DESCRIPTIONS, _BY_BITMAP = 0, 1 << 16
# Core Audio's layout tags, by their upper half.
_LAYOUTS = {
    108: "FL FR BL BR",
    113: "FL FR FC",
    114: "FC FL FR",
    115: "FL FR FC BC",
    116: "FC FL FR BC",
    117: "FL FR FC BL BR",
    118: "FL FR BL BR FC",
    119: "FL FC FR BL BR",
    120: "FC FL FR BL BR",
    121: "FL FR FC LFE BL BR",
    122: "FL FR BL BR FC LFE",
    123: "FL FC FR BL BR LFE",
    124: "FC FL FR BL BR LFE",
    125: "FL FR FC LFE SL SR BC",
    126: "FL FR FC LFE BL BR FLC FRC",
    128: "FL FR FC LFE SL SR BL BR",
    131: "FL FR BC",
    132: "FL FR SL SR",
    133: "FL FR LFE",
}


def read_layout(body: bytes, channels: int) -> tuple[int | None, list[int] | None]:
    """A channel layout chunk, as `speakers.arrange` gives it."""
    if len(body) < 12 or channels <= 2:
        return None, None
    tag, bitmap = struct.unpack_from(">II", body)
    if tag == _BY_BITMAP:
        return bitmap, None
    if tag == _BY_DESCRIPTIONS:
        labels = [int.from_bytes(body[offset : offset + 4]) for offset in range(12, 12 + 20 * channels, 20)]
        speakers = [NAMES[label - 1] for label in labels if 1 <= label <= len(NAMES)]
    else:
        speakers = _LAYOUTS.get(tag >> 16, "").split()
    return arrange(speakers) if len(speakers) == channels else (None, None)


def layout_chunks(name: bytes, mask: int | None) -> list[Chunk]:
    return [(name, struct.pack(">III", _BY_BITMAP, mask, 0))] if mask else []


def read_aiff(chunks: list[Chunk]) -> Metadata:
    metadata = Metadata(dropped=[chunk_title(name) for name, _ in chunks if name not in _AIFF_STRUCTURE])
    read_tags([(_AIFF_TEXTS[name], body) for name, body in chunks if name in _AIFF_TEXTS], chunks, metadata)
    bodies = dict(chunks)
    try:
        metadata.markers = _read_markers(bodies.get(b"MARK", bytes(2)))
        if b"INST" in bodies:
            _read_instrument(bodies[b"INST"], metadata)
    except struct.error:
        metadata.dropped.append("damaged markers or loops")
    return metadata


def _read_markers(body: bytes) -> list[Marker]:
    markers, offset = [], 2
    for _ in range(struct.unpack_from(">H", body)[0]):
        number, position, length = struct.unpack_from(">HIB", body, offset)
        markers.append(Marker(number, position, label=text_of(body[offset + 7 : offset + 7 + length])))
        offset += 7 + length + (length + 1) % 2
    return markers


def _read_instrument(body: bytes, metadata: Metadata) -> None:
    note, detune, *fields = _INST.unpack_from(body)
    metadata.instrument = Instrument(note & 127, -detune, tuple(fields[:4]), min(max(fields[4], -128), 127))
    positions = {marker.number: marker.position for marker in metadata.markers}
    for mode, start, end in (fields[5:8], fields[8:]):
        if mode and start in positions and positions[start] < positions.get(end, 0):
            metadata.loops.append(Loop(positions[start], positions[end] - 1, int(mode == 2)))
    metadata.markers = [marker for marker in metadata.markers if marker.label not in _LOOP_EDGES]


def write_aiff(metadata: Metadata) -> tuple[list[Chunk], list[str]]:
    """The chunks, and the names of what they cannot hold."""
    dropped = metadata.inventory("tags", "pictures", "id3_frames", "mask", "markers", "loops", "instrument")
    points = [(marker.position, marker.label) for marker in metadata.markers[:_MAX_MARKERS] if marker.position < 2**32]
    loops = [loop for loop in metadata.loops if loop.mode < 2 and max(loop.start, loop.end + 1) < 2**32][:2]
    if len(points) < len(metadata.markers) or len(loops) < len(metadata.loops):
        dropped.append("the markers and loops that AIFF cannot hold")
    if any(marker.length or marker.note or marker.text for marker in metadata.markers):
        dropped.append("the lengths and notes of regions")
    loop_fields = []
    for loop in loops:
        loop_fields += [loop.mode + 1, len(points) + 1, len(points) + 2]
        points += zip((loop.start, loop.end + 1), _LOOP_EDGES, strict=True)
    texts, id3 = write_tags(metadata, _AIFF_TEXTS, b"ID3 ")
    chunks = layout_chunks(b"CHAN", metadata.mask) + texts
    if points:
        markers = [struct.pack(">HI", number, at) + _pascal(label) for number, (at, label) in enumerate(points, 1)]
        chunks.append((b"MARK", struct.pack(">H", len(markers)) + b"".join(markers)))
    if loops or metadata.instrument:
        instrument = metadata.instrument or Instrument()
        fields = *instrument.nearest_note(), *instrument.ranges, instrument.gain_db, *(loop_fields + [0] * 6)[:6]
        chunks.append((b"INST", _INST.pack(*fields)))
    return chunks + id3, dropped


def _pascal(text: str) -> bytes:
    data = text.encode()[:255].decode(errors="ignore").encode()
    return bytes([len(data)]) + data + bytes((len(data) + 1) % 2)


def read_caf(chunks: list[Chunk]) -> Metadata:
    metadata = Metadata(dropped=[chunk_title(name) for name, _ in chunks if name not in _CAF_STRUCTURE])
    words = [text_of(word) for word in dict(chunks).get(b"info", b"")[4:].split(b"\0", 2000)]
    for key, value in zip(words[::2], words[1::2], strict=False):
        metadata.add_tag(_CAF_NAMES.get(key, key), value)
    return metadata


def write_caf(metadata: Metadata) -> tuple[list[Chunk], list[str]]:
    chunks = layout_chunks(b"chan", metadata.mask)
    if pairs := [(_CAF_KEYS.get(name, name), "; ".join(values)) for name, values in metadata.tags.items()]:
        text = "".join(word.replace("\0", " ") + "\0" for pair in pairs for word in pair)
        chunks.append((b"info", struct.pack(">I", len(pairs)) + text.encode()))
    return chunks, metadata.inventory("tags", "mask")
