"""Sample rates and channel counts: their spellings, their limits and exact arithmetic on them."""

import re
from fractions import Fraction
from numbers import Integral, Real

from rtresample.common.integers import is_whole

MAX_RATE = 10_000_000
MAX_RATIO = 1024
MAX_CHANNELS = 1024

Rate = int | float | Fraction


def parse_rate(text: str) -> int | float:
    """Read `48000`, `48k` or `44.1kHz`."""
    match = re.fullmatch(r"\s*(\d{1,20}(?:\.\d{0,20})?)\s*(k?)(?:hz)?\s*", text, re.IGNORECASE)
    if not match:
        raise ValueError(f"{text!r} is not a sample rate; write it like 48000, 48k or 44.1kHz")
    return plain_rate(exact_rate(Fraction(match[1]) * (1000 if match[2] else 1)))


def plain_rate(rate: Rate) -> int | float:
    """A rate as it is printed and stored: an int if it is whole, and else a float."""
    return int(rate) if rate == int(rate) else float(rate)


def checked_rate(rate: Rate) -> Rate:
    """A rate within the limits, as an int if it is whole. Any other stays as it is, so a fraction stays exact."""
    return int(rate) if exact_rate(rate).denominator == 1 else rate


def exact_rate(rate: Rate) -> Fraction:
    """A rate as a fraction. A float counts as the decimal that it prints as, so 0.1 is one tenth."""
    if isinstance(rate, bool) or not isinstance(rate, Real):
        raise TypeError(f"a sample rate must be a number, not {rate!r}")
    if not 1 <= rate <= MAX_RATE:
        raise ValueError(f"a sample rate must be from 1 Hz to 10 MHz, not {rate}")
    if isinstance(rate, Fraction):
        return rate
    return Fraction(int(rate)) if isinstance(rate, Integral) else Fraction(repr(float(rate)))


def exact_ratio(in_rate: Rate, out_rate: Rate) -> Fraction:
    """Output frames for each input frame."""
    ratio = exact_rate(out_rate) / exact_rate(in_rate)
    if not Fraction(1, MAX_RATIO) <= ratio <= MAX_RATIO:
        raise ValueError(f"{in_rate} to {out_rate} Hz is past the largest ratio, {MAX_RATIO}; resample in two steps")
    return ratio


def output_frames(frames: int, ratio: Fraction) -> int:
    """ceil(frames * ratio), in integers."""
    up, down = ratio.as_integer_ratio()
    return -(-int(frames) * up // down)


def checked_channels(channels: int) -> int:
    if not is_whole(channels) or not 1 <= channels <= MAX_CHANNELS:
        raise ValueError(f"channels must be a whole number from 1 to {MAX_CHANNELS}, not {channels!r}")
    return int(channels)
