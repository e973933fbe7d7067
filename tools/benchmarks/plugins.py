"""Listing and finding plugins, as whole commands, against `lv2ls -n`, which lists only the LV2 plugins."""

import shutil
import statistics
import subprocess
import sys
from functools import partial

from benchmarks.timing import seconds

ROUNDS = 3
PEER = "lv2ls", "-n"
OURS = sys.executable, "-m", "rtresample"


def _output(*command: str) -> bytes:
    return subprocess.run(command, capture_output=True, check=True).stdout


def run() -> None:
    if not shutil.which(PEER[0]):
        print(f"{PEER[0]} is not installed, so there is no comparison; Debian has it in lilv-utils.")
        return
    ours, theirs = (len(_output(*command).splitlines()) for command in ((*OURS, "plugins"), PEER))
    print(f"{ours} plugins, of which {theirs} are LV2.\n")
    print("| from the cache | seconds | share of `lv2ls -n` |\n|---|---|---|")
    for words in ["plugins"], *(["plugins", f"{kind}:ZamComp"] for kind in ("clap", "ladspa", "lv2", "vst3")):
        pairs = [[seconds(partial(_output, *each)) for each in ((*OURS, *words), PEER)] for _ in range(ROUNDS)]
        time, share = statistics.median(a for a, _ in pairs), statistics.median(a / b for a, b in pairs)
        print(f"| `rtresample {' '.join(words)}` | {time:.2f} | {share:.0%} |", flush=True)
