"""`batch` on clips of 5 s, 48 to 16 kHz: against SoX under `xargs -P`, and its growth with the number of files."""

import os
import tempfile
from pathlib import Path

from benchmarks.files import COMMAND, call, compile_package, cost, write_noise
from benchmarks.timing import speedup

_IN_A_FOLDER = 100


def _corpus(folder: Path, count: int) -> list[Path]:
    """Hard links, so that every run of either program reads from memory."""
    names = [Path(f"{index // _IN_A_FOLDER}/{index}.wav") for index in range(count)]
    for start in range(0, count, _IN_A_FOLDER):
        first, *others = (folder / name for name in names[start : start + _IN_A_FOLDER])
        first.parent.mkdir(parents=True)
        write_noise(first, 5, 48000, 1)
        for other in others:
            os.link(first, other)
    return names


def run() -> None:
    compile_package()
    cores = len(os.sched_getaffinity(0))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        names = _corpus(small := folder / "small", 2000)

        def ours() -> None:
            with tempfile.TemporaryDirectory(dir=folder) as out:
                call(*COMMAND, "batch", small, "--out-dir", out, "--rate", "16k")

        def sox() -> None:
            with tempfile.TemporaryDirectory(dir=folder) as out:
                for parent in {name.parent for name in names}:
                    (out / parent).mkdir()
                words = "sox", small / "{}", "-r", "16k", Path(out, "{}")
                call("xargs", "-P", cores, "-I{}", *words, stdin="\n".join(map(str, names)).encode())

        print("| `batch`, 48 to 16 kHz | peer | our speed over the peer's |\n|---|---|---|")
        print(f"| 2,000 mono clips of 5 s | SoX under `xargs -P {cores}` | {speedup(ours, sox, rounds=3):.2f} |")

        _corpus(large := folder / "large", 20000)
        print("\n| clips | seconds | processor seconds | peak memory of any process, MB |\n|---|---|---|---|")
        for count, corpus in (2000, small), (20000, large):
            with tempfile.TemporaryDirectory(dir=folder) as out:
                print(f"| {count:,} | {cost('batch', corpus, '--out-dir', out, '--rate', '16k')} |")
