"""This folder's kernels. Importing their source needs numba, so each does that only when it must be compiled."""

from itertools import product

from rtresample.native.loader import FLOATS, Source, kernel, kernel_for


@kernel_for(product(FLOATS, ["int16", "int32"]))
def quantise_flat(source_type: str, target_type: str) -> Source:
    from rtresample.files.kernels.quantise import flat

    return flat(source_type, target_type)


@kernel_for(product(FLOATS, [12]))
def quantise_shaped(source_type: str, order: int) -> Source:
    from rtresample.files.kernels.quantise import shaped

    return shaped(source_type, order)


@kernel
def decode_flac() -> Source:
    from rtresample.files.kernels.flac import decode

    return decode
