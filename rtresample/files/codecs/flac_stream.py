"""The packets of a FLAC file, through our kernel. It takes little over half of libsndfile's time."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from rtresample.files.codecs.flac_header import StreamInfo
from rtresample.files.kernels import entries
from rtresample.files.kernels.layout import ANYWHERE, FLAC, MOST_ORDER, PLANE, SPARE_BYTES
from rtresample.files.source import ByteSource
from rtresample.native.state import State

_SYNC = re.compile(rb"\xff[\xf8\xf9]")
_FILE_START = re.compile(rb"fLaC[\0\x80]\0\0\x22")
_LOAD_BYTES = 1 << 18
_MOST_PACKET_BYTES = 1 << 21  # FLAC's largest, of 8 channels of 24 bits, takes 1.5 MB uncompressed
_MOST_PADDING_BYTES = 1 << 13
_MOST_FALSE_SYNCS = 100
_SURVEY_PARTS = 8


class _Packet(NamedTuple):
    byte: int
    frame: int


class FlacStream:
    """Needs a source that can seek, and up to 24 bits."""

    def __init__(self, source: ByteSource, info: StreamInfo) -> None:
        self._source, self._info = source, info
        self._decode = entries.decode_flac().call
        self._state = State(
            FLAC,
            planes=np.empty(info.channels * PLANE, np.int32),
            weights=np.zeros(MOST_ORDER, np.int32),
            rate=info.rate,
            channels=info.channels,
            bits=info.bits,
            block=1,
        )
        self._usual_packet_bytes = info.block * info.channels * info.bits // 8 + 100
        self._load(info.start, _LOAD_BYTES)

    @property
    def position(self) -> int:
        """The next frame."""
        return int(self._state["position"])

    def start(self) -> bool:
        """Call it first. False unless the first packet is sound, and has the number 0."""
        state = self._state
        if not len(self.read(1)):
            return False
        count = state["count"]
        # Numbers count packets or frames. Early encoders did not flag which, so the second packet has to show it.
        state.update(position=count, count=0)
        state["block"] = 1 if len(self.read(1)) else count
        self._go_to(_Packet(self._info.start, 0))
        return True

    def read(self, frames: int) -> np.ndarray:
        """float32. Fewer frames only where the next packet is missing, damaged, or of another form."""
        block, done = np.empty((frames, self._info.channels), np.float32), 0
        while (done := done + self._decode(self._state, block[done:], frames - done)) < frames and self._load_more():
            pass
        return block[:done]

    def is_at_end(self) -> bool:
        """Whether what is left is at most a little padding."""
        self._source.seek(byte := self._start + self._state["offset"])
        left = self._info.end - byte
        return left <= _MOST_PADDING_BYTES and not _SYNC.search(self._source.read(left))

    def seek(self, frame: int) -> int:
        """Go to a packet shortly before `frame`, or else to the first. Returns its frame."""
        packet = self._packet_before(frame) or _Packet(self._info.start, 0)
        self._go_to(packet)
        return packet.frame

    def _go_to(self, packet: _Packet) -> None:
        if packet.byte != self._start:
            self._load(packet.byte, _LOAD_BYTES)
        self._state.update(offset=0, position=packet.frame, count=0)

    def _load(self, start: int, count: int) -> None:
        count = max(min(count, self._info.end - start), 0)
        data = np.empty(count + SPARE_BYTES, np.uint8)
        self._source.seek(start)
        self._state.update(data=data, size=self._source.read_into(data[:count].data), offset=0)
        self._start, self._is_all_loaded = start, start + count >= self._info.end or self._state["size"] < count

    def _loaded(self) -> memoryview:
        return memoryview(self._state["data"])[: self._state["size"]]

    def _load_more(self) -> bool:
        """From the next packet on. False if the lack of data cannot be what stopped the kernel."""
        offset, size = self._state["offset"], self._state["size"]
        if self._is_all_loaded or size - offset >= _MOST_PACKET_BYTES:
            return False
        self._load(self._start + offset, max(2 * (size - offset), _LOAD_BYTES, 8 * self._usual_packet_bytes))
        return True

    def _survey(self) -> list[_Packet]:
        """Packets from all over the file; or none, if their numbers show that it is cut or joined.

        Only reading every byte would be certain: files of equal length, with long silences at the join, can pass.
        """
        start, size = self._info.start, self._info.end - self._info.start
        self._load(start, _LOAD_BYTES)
        if _FILE_START.search(self._loaded()) or not self._ends_as_stated():
            return []
        step = max(size // _SURVEY_PARTS, _LOAD_BYTES)
        # A first file that is mostly silent may end early.
        offsets = [0, *(_LOAD_BYTES << k for k in range((step // _LOAD_BYTES).bit_length())), *range(step, size, step)]
        packets = sorted({packet for offset in offsets if (packet := self._packet_from(start + offset))})
        frames = [packet.frame for packet in packets]
        is_rising = frames[:1] == [0] and frames == sorted(set(frames)) and frames[-1] < self._info.frames
        return packets if is_rising else []

    def _packet_before(self, frame: int) -> _Packet | None:
        """By bisection. None if the packets' numbers cannot be trusted."""
        if not (packets := self._survey()):
            return None
        near = 2 * self._usual_packet_bytes
        low = max(packet for packet in packets if packet.frame <= frame)
        high = min((packet for packet in packets if packet > low), default=_Packet(self._info.end, self._info.frames))
        while high.byte - low.byte > 2 * near:
            middle = (low.byte + high.byte) // 2
            packet = self._packet_from(middle)
            if packet is None:
                high = high._replace(byte=middle)
            elif not low.frame < packet.frame <= high.frame:
                return None
            elif packet.frame <= frame:
                low = packet
            else:
                high = _Packet(middle, packet.frame)
        return low

    def _ends_as_stated(self) -> bool:
        count = 2 * self._usual_packet_bytes + _MOST_PADDING_BYTES
        self._load(max(self._info.end - count, self._info.start), count)
        last = self._first_sound(reversed([*_SYNC.finditer(self._loaded())]))
        return last is not None and last.frame + self._state["count"] == self._info.frames

    def _packet_from(self, byte: int) -> _Packet | None:
        """The first sound one that starts near."""
        self._load(byte, 2 * self._usual_packet_bytes)
        return self._first_sound(_SYNC.finditer(self._loaded()))

    def _first_sound(self, syncs: Iterator[re.Match[bytes]]) -> _Packet | None:
        state, target = self._state, np.empty(self._info.channels, np.float32)
        for sync in islice(syncs, _MOST_FALSE_SYNCS):
            state.update(offset=sync.start(), position=ANYWHERE, count=0)
            if self._decode(state, target, 1):
                return _Packet(self._start + sync.start(), state["first"])
        return None
