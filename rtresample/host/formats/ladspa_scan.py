"""Read LADSPA libraries. Run as a script, so that one which crashes or hangs takes only that process with it.

It takes a JSON list of paths on standard input, and prints a line of JSON for each. It imports nothing of rtresample.
"""

import ctypes
import faulthandler
import json
import os
import sys
from collections.abc import Iterator
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_float, c_int, c_ulong, c_void_p
from itertools import count
from typing import Any


class _Range(ctypes.Structure):
    _fields_ = (("hints", c_int), ("low", c_float), ("high", c_float))


class Descriptor(ctypes.Structure):
    _fields_ = (
        ("id", c_ulong),
        ("label", c_char_p),
        ("properties", c_int),
        ("title", c_char_p),
        ("maker", c_char_p),
        ("copyright", c_char_p),
        ("ports", c_ulong),
        ("kinds", POINTER(c_int)),
        ("names", POINTER(c_char_p)),
        ("ranges", POINTER(_Range)),
        ("data", c_void_p),
        ("instantiate", CFUNCTYPE(c_void_p, c_void_p, c_ulong)),
        ("connect", CFUNCTYPE(None, c_void_p, c_ulong, c_void_p)),
        ("activate", CFUNCTYPE(None, c_void_p)),
        ("run", c_void_p),
        ("run_adding", c_void_p),
        ("set_run_adding_gain", c_void_p),
        ("deactivate", CFUNCTYPE(None, c_void_p)),
        ("cleanup", CFUNCTYPE(None, c_void_p)),
    )


def descriptors(path: str) -> Iterator[Descriptor]:
    entry = ctypes.CDLL(path).ladspa_descriptor
    entry.restype, entry.argtypes = POINTER(Descriptor), [c_ulong]
    for index in count():
        if not (found := entry(index)):
            return
        yield found.contents


def _text(raw: bytes | None) -> str:
    return (raw or b"").decode(errors="replace")


def _described(plugin: Descriptor) -> dict[str, Any]:
    if not (plugin.label and plugin.instantiate and plugin.connect and plugin.run):
        raise ValueError("it has a plugin with parts missing")
    ports = [
        (_text(plugin.names[port]), plugin.kinds[port], limits.hints, limits.low, limits.high)
        for port, limits in enumerate(plugin.ranges[: plugin.ports])
    ]
    return {"id": plugin.id, "label": _text(plugin.label), "title": _text(plugin.title), "ports": ports}


def _scan(seconds: float) -> None:
    results = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # plugins print
    for path in json.load(sys.stdin):
        faulthandler.dump_traceback_later(seconds, exit=True)
        result: object
        try:
            result = [_described(plugin) for plugin in descriptors(path)]
        except AttributeError:
            result = "it is not a LADSPA library"
        except (OSError, ValueError) as error:
            result = str(error).removeprefix(f"{path}: ")
        print(json.dumps(result), file=results, flush=True)
    os._exit(0)  # past the libraries' destructors


if __name__ == "__main__":
    _scan(float(sys.argv[1]))
