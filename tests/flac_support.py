"""FLAC written bit by bit, with every choice that the format allows made at random. Encoders use only a few of them."""

import hashlib
from math import comb

import numpy as np

RATE_CODES = {88200: 1, 176400: 2, 192000: 3, 8000: 4, 16000: 5, 22050: 6, 24000: 7, 32000: 8, 44100: 9, 48000: 10}
RATE_CODES[96000] = 11
COUNT_CODES = {192: 1, 576: 2, 1152: 3, 2304: 4, 4608: 5, 256: 8, 512: 9, 1024: 10, 2048: 11, 4096: 12}


def field(value, bits):
    return format(int(value) % 2**bits, f"0{bits}b") if bits else ""


def packed(bits):
    size = -(-len(bits) // 8)
    return int(bits.ljust(8 * size, "0"), 2).to_bytes(size)


def crc(data, polynomial, bits):
    value = 0
    for byte in data:
        value ^= byte << bits - 8
        for _ in range(8):
            value = (value << 1 ^ polynomial * (value >> bits - 1)) % 2**bits
    return value.to_bytes(bits // 8)


def coded_number(number):
    if number < 128:
        return field(number, 8)
    more = (number.bit_length() - 2) // 5
    bits = field(number, 6 + 5 * more)
    rest = "".join("10" + bits[k : k + 6] for k in range(6 - more, len(bits), 6))
    return "1" * (more + 1) + "0" + bits[: 6 - more] + rest


def residual(rng, errors, order):
    count = len(errors) + order
    split = rng.choice([k for k in range(9) if count % 2**k == 0 and count >> k > order])
    width = int(rng.choice([4, 5])) if np.abs(errors).max() < 2**20 else 5
    bits = field(width - 4, 2) + field(split, 4)
    for part in np.split(errors, np.arange(1, 2**split) * (count >> split) - order):
        folded = np.where(part < 0, -2 * part - 1, 2 * part).tolist()
        size = max(folded).bit_length()
        if rng.random() < 0.2:
            bits += "1" * width + field(size, 5) + "".join(field(error, size) for error in part)
        else:
            low = min(max(size - int(rng.choice([0, 1, 3, 5, 8])), 0), 2**width - 2)
            bits += field(low, width) + "".join("0" * (value >> low) + "1" + field(value, low) for value in folded)
    return bits


def channel(rng, x, bits):
    wasted = int(rng.integers(next((k for k in range(bits) if (x >> k & 1).any()), bits - 1) + 1))
    x, bits = x >> wasted, bits - wasted
    flag = "1" + "0" * (wasted - 1) + "1" if wasted else "0"
    if (x == x[0]).all() and rng.random() < 0.5:
        return field(0, 7) + flag + field(x[0], bits)
    if len(x) == 1 or rng.random() < 0.15:
        return field(1, 7) + flag + "".join(field(sample, bits) for sample in x)
    if rng.random() < 0.4:
        order, shift = int(rng.integers(min(5, len(x)))), 0
        weights = [(-1) ** k * comb(order, k + 1) for k in range(order)]
        kind, predictor = 8 + order, ""
    else:
        order, precision = int(rng.integers(1, min(33, len(x)))), int(rng.integers(1, 16))
        weights = rng.integers(-(2 ** (precision - 1)), 2 ** (precision - 1), order).tolist()
        shift = int(rng.integers(precision - 1, 16))
        kind = 31 + order
        predictor = field(precision - 1, 4) + field(shift, 5) + "".join(field(w, precision) for w in weights)
    errors = x[order:] - (sum(w * x[order - 1 - k : len(x) - 1 - k] for k, w in enumerate(weights)) >> shift)
    warm_up = "".join(field(sample, bits) for sample in x[:order])
    return field(kind, 7) + flag + warm_up + predictor + residual(rng, errors, order)


def packet(rng, x, number, rate, bits, counts_frames=False, states_all=False):
    """With `states_all`, the header does not refer to the file's, and stereo is mid and side."""
    count, planes = len(x), list(x.T)
    coupling, side = len(planes) - 1, None
    if len(planes) == 2:
        left, right = planes
        coupling, side, planes = [
            (1, None, planes),
            (8, 1, [left, left - right]),
            (9, 0, [left - right, right]),
            (10, 1, [(left + right) >> 1, left - right]),
        ][3 if states_all else rng.integers(4)]
    counts = [(COUNT_CODES.get(count), ""), (count <= 256 and 6, field(count - 1, 8)), (7, field(count - 1, 16))]
    rates = [
        (RATE_CODES.get(rate), ""),
        (rate % 1000 == 0 and 12, field(rate // 1000, 8)),
        (rate < 65536 and 13, field(rate, 16)),
        (rate % 10 == 0 and 14, field(rate // 10, 16)),
    ]
    counts = [each for each in counts if each[0]]
    rates = [each for each in rates if each[0]] + [(0, "")] * (not states_all)
    count_code, count_bits = counts[rng.integers(len(counts))]
    rate_code, rate_bits = rates[rng.integers(len(rates))]
    codes = field(count_code, 4) + field(rate_code, 4) + field(coupling, 4)
    codes += field({8: 1, 12: 2, 16: 4, 20: 5, 24: 6}.get(bits, 0) * (states_all or rng.integers(2)), 3) + "0"
    data = packed(field(0xFFF8 + counts_frames, 16) + codes + coded_number(number) + count_bits + rate_bits)
    data += crc(data, 0x07, 8)
    data += packed("".join(channel(rng, plane, bits + (k == side)) for k, plane in enumerate(planes)))
    return data + crc(data, 0x8005, 16)


def header(x, rate, bits, least_block, block):
    fields = field(least_block, 16) + field(block, 16) + field(0, 48) + field(rate, 20)
    fields += field(x.shape[1] - 1, 3) + field(bits - 1, 5) + field(len(x), 36)
    samples = np.ascontiguousarray(x, "<i4").view(np.uint8).reshape(-1, 4)[:, : (bits + 7) // 8]
    return b"fLaC\x80\0\0\x22" + packed(fields) + hashlib.md5(samples.tobytes()).digest()


def random_flac(rng):
    """The file, and its samples with full scale at 1."""
    bits, channels = int(rng.choice([8, 16, 24])), rng.choice([1, 2, 2, 2, 3, 8])
    rate = int(rng.choice([*RATE_CODES, 11025, 39000, 75264, 100010]))
    sizes, is_uneven = [16, 17, 100, 257, *COUNT_CODES], rng.random() < 0.5
    counts = rng.choice(sizes, 4).tolist() if is_uneven else [int(rng.choice(sizes))] * 4
    counts[-1] = int(rng.choice([1, 2, 15, counts[-1]]))
    blocks, packets, is_flagged = [], b"", is_uneven and (len(set(counts[:-1])) == 1 or rng.random() < 0.7)
    for number, count in enumerate(counts):
        size = int(rng.choice([0, 2, bits // 2, bits, bits]))
        block = rng.integers(-(2**size // 2), max(2**size // 2, 1), (count, channels)) << rng.integers(bits - size + 1)
        if rng.random() < 0.2:
            block[:] = block[0]
        packets += packet(rng, block, sum(counts[:number]) if is_uneven else number, rate, bits, is_flagged)
        blocks.append(block)
    x = np.concatenate(blocks)
    return header(x, rate, bits, min(counts[:-1]), max(counts)) + packets, x / 2 ** (bits - 1)
