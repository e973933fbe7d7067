"""Metadata in the chunks of a WAV file."""

from rtresample.files.containers.chunked import Chunk
from rtresample.files.metadata import Metadata


def read(chunks: list[Chunk], order: str) -> Metadata:
    return Metadata(chunks=dict(chunks))


def write(metadata: Metadata, rate: float) -> tuple[list[Chunk], list[str]]:
    return list(metadata.chunks.items()), metadata.inventory("chunks", "mask", "b_format")
