"""PortAudio streams with a native callback. All use of sounddevice's private API is in this file."""

import atexit
import ctypes
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from rtresample.native.loader import Function

lock = threading.RLock()  # PortAudio is not thread-safe, and any thread may close a microphone

CLOSE_SECONDS = 2.0
_FLAGS = {"input_underflow": 1, "input_overflow": 2, "output_underflow": 4}


def sounddevice() -> Any:
    try:
        import sounddevice
    except OSError:
        raise OSError(
            "live audio needs the PortAudio library; install libportaudio2 (Debian, Ubuntu) or portaudio (Fedora, Arch)"
        ) from None
    return sounddevice


def open_stream(kind: str, callback: Function, state: int, **settings: Any) -> tuple[Any, bool]:
    """An "input", "output" or "duplex" stream, and whether PortAudio calls `callback` without going through Python."""
    sd = sounddevice()
    settings["dtype"] = "float32"
    with suppress(AttributeError, TypeError, AssertionError):  # the private API has changed
        userdata = sd._ffi.cast("void*", state)
        return sd._StreamBase(kind, callback=callback.address, wrap_callback=None, userdata=userdata, **settings), True

    def relay(*arguments: Any) -> None:
        *buffers, frames, _, status = arguments
        addresses = [np.frombuffer(buffer, np.float32).ctypes.data for buffer in buffers]
        source = 0 if kind == "output" else addresses[0]
        target = 0 if kind == "input" else addresses[-1]
        flags = sum(bit for name, bit in _FLAGS.items() if getattr(status, name))
        callback.call(source, target, frames, 0, flags, state)

    public = {"input": sd.RawInputStream, "output": sd.RawOutputStream, "duplex": sd.RawStream}[kind]
    return public(callback=relay, **settings), False


def ask_alsa_for_priority(stream: Any) -> None:
    """Run an ALSA stream's callback at real-time priority, if the user may. Other host APIs see to that themselves."""
    with suppress(AttributeError, TypeError, OSError):
        pointer = ctypes.c_void_p(int(sounddevice()._ffi.cast("uintptr_t", stream._ptr)))
        ctypes.CDLL(sounddevice()._libname).PaAlsa_EnableRealtimeScheduling(pointer, 1)


def close_streams(streams: Sequence[Any]) -> bool:
    """False if they would not close: when a JACK server has gone, PortAudio waits for it for minutes."""

    def close() -> None:
        for stream in streams:
            stream.abort()
            stream.close()

    closer = threading.Thread(target=close, name="rtresample-close", daemon=True)
    closer.start()
    closer.join(CLOSE_SECONDS)
    if closer.is_alive():
        with suppress(AttributeError):  # it would wait in the same way when Python exits
            atexit.unregister(sounddevice()._exit_handler)
    return not closer.is_alive()
