"""What tests of several areas share."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
COMMAND = [sys.executable, "-m", "rtresample"]

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public recordings in ../shared are not here")


def run_cli(*words, **options):
    """Run the real program."""
    return subprocess.run(
        [*COMMAND, *map(str, words)], **{"capture_output": True, "text": True, "timeout": 180, **options}
    )
