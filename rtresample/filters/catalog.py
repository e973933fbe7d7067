"""Find a design: shipped, built or still a spec."""

import os
from functools import cache
from pathlib import Path

from rtresample.common.errors import suggestion
from rtresample.common.textfile import decode_text
from rtresample.filters.design import Design
from rtresample.filters.designfile import MAGIC, MAX_BYTES, from_bytes
from rtresample.filters.presets import PRESET_FLOORS_DB, refuse_foreign_name

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the folder inside the package; a checkout has it at the top.
SHIPPED = _PACKAGE / "designs" if (_PACKAGE / "designs").is_dir() else _PACKAGE.parent / "designs"


def preset_names() -> tuple[str, ...]:
    """From the most accurate to the least."""
    return tuple(PRESET_FLOORS_DB)


@cache
def shipped_names() -> tuple[str, ...]:
    return tuple(sorted(name.removesuffix(".npz") for name in os.listdir(SHIPPED) if name.endswith(".npz")))


@cache
def _shipped(name: str) -> Design:
    return from_bytes((SHIPPED / f"{name}.npz").read_bytes(), name)


def load_design(source: str | os.PathLike[str] | Design) -> Design:
    """Open a design. The result serves wherever a preset's name does.

    Args:
        source: a shipped design's name, such as "live"; else the path of a design's file, or of a spec, which is built
            as by `build_design`. A `Design` is returned as it is.

    Returns:
        The design. A shipped one is shared by all callers: copy its `spec` before you change that.

    Raises:
        ValueError: the name is unknown, the file is damaged or of a newer format, or the spec is wrong.
        OSError: the file cannot be read.
        TypeError: `source` is none of these.

    Example:
        >>> rt.load_design("music-110").spec["pattern"]
        [1, 1, 0]
    """
    if isinstance(source, str) and source in shipped_names():
        return _shipped(source)
    if isinstance(source, Design):
        return source
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"a design must be a preset's name, a path or a Design, not {source!r}")
    path = Path(source)
    if not path.suffix and len(path.parts) <= 1 and not path.is_file():
        refuse_foreign_name(path.name)
        raise ValueError(f"no preset, shipped design or file {str(source)!r}; {suggestion(path.name, shipped_names())}")
    with path.open("rb") as file:
        data = file.read(MAX_BYTES)
    if data.startswith(MAGIC) or path.suffix.lower() == ".npz":
        return from_bytes(data, str(path))
    if b"\0" in data and path.suffix.lower() != ".toml":
        try:
            decode_text(data, path)  # UTF-16 has zeros too
        except ValueError:
            raise ValueError(f"{path}: is neither a built design nor a spec; give an .npz or a .toml file") from None
    from rtresample.design.build import build_design

    return build_design(path)
