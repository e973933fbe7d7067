"""Speaker layouts, as WAV's bit masks."""

from collections.abc import Sequence

NAMES = "FL FR FC LFE BL BR FLC FRC BC SL SR TC TFL TFC TFR TBL TBC TBR".split()  # noqa: SIM905
# What Vorbis means by a number of channels, and the usual reading of a WAV without a mask.
USUAL_MASKS = {1: 0x4, 2: 0x3, 3: 0x7, 4: 0x33, 5: 0x37, 6: 0x3F, 7: 0x70F, 8: 0x63F}
SIDE_MASKS = {**USUAL_MASKS, 5: 0x607, 6: 0x60F}  # what FLAC means
# For each channel of a Vorbis or Opus stream, its place in WAV's order.
VORBIS_ORDER = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 4, 5, 3],
    7: [0, 2, 1, 5, 6, 4, 3],
    8: [0, 2, 1, 6, 7, 4, 5, 3],
}


def arrange(speakers: Sequence[str]) -> tuple[int | None, list[int] | None]:
    """The mask of these speakers, if one can say it; and the indices that put them in WAV's order, if they are not."""
    if len(set(speakers) & set(NAMES)) != len(speakers):
        return None, None
    bits = [NAMES.index(name) for name in speakers]
    order = sorted(range(len(bits)), key=bits.__getitem__)
    return sum(1 << bit for bit in bits), None if bits == sorted(bits) else order
