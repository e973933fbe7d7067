"""Single key presses from the terminal, without waiting for them."""

import os
import select
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


@contextmanager
def key_presses() -> Iterator[Callable[[], str] | None]:
    """Yield a function that returns the keys pressed since its last call, or None without a keyboard."""
    if not sys.stdin or not sys.stdin.isatty():
        yield None
    elif sys.platform == "win32":
        import msvcrt

        yield lambda: msvcrt.getwch() if msvcrt.kbhit() else ""
    elif not _in_foreground():  # a background job that touches the terminal is stopped
        yield None
    else:
        import termios
        import tty

        before = termios.tcgetattr(0)
        tty.setcbreak(0)
        try:
            yield _read
        finally:
            if _in_foreground():
                with suppress(termios.error):
                    termios.tcsetattr(0, termios.TCSAFLUSH, before)


def _in_foreground() -> bool:
    try:
        return os.tcgetpgrp(0) == os.getpgrp()
    except OSError:  # not our controlling terminal, so job control does not apply
        return True


def _read() -> str:
    if not select.select([0], [], [], 0)[0] or not _in_foreground():
        return ""
    with suppress(OSError):  # the terminal has been closed
        # Drop what follows an escape: an arrow key arrives as ESC [ A, and is not the key A.
        return os.read(0, 256).decode(errors="ignore").partition("\x1b")[0]
    return ""
