"""Run every effect of seven Debian collections, on mono and stereo at two block sizes, and print the counts.

Each plugin runs in a process of its own. The exit code is 1 if under 98% run, or if a finding has no cause below.
"""

import argparse
import json
import multiprocessing
import os
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np

import rtresample as rt
from rtresample.common.errors import describe
from rtresample.host.scanning.scan import descriptions

PACKAGES = (
    "lsp-plugins-lv2",
    "lsp-plugins-ladspa",
    "calf-plugins",
    "x42-plugins",
    "zam-plugins",
    "dragonfly-reverb-lv2",
    "guitarix-lv2",
)
RATE, FRAMES, BLOCKS = 48000, 14400, (64, 1000)
SAME_DB = -60  # a difference below this, relative to the sound, is none
SECONDS = 120  # for each plugin
COLUMNS = "effects", "run", "rerouted", "whole blocks", "same sound", "varies", "by block", "dry", "silent"
FINDINGS = "fails", "varies", "by block", "dry", "silent"
# A finding, a pattern for the plugins' names, and the cause.
CAUSES = [
    ("varies", "noise_generator|dragonfly:room", "it draws random numbers"),
    ("varies", "RotarySpeaker|_detune_", "it reads memory that it has not set"),
    ("varies", "_jcm800pre_|_oc_2_", "each instance leaves something behind for the next"),
    (
        "by block",
        "Multiband|Sidechain.?Limiter|XOver|Flanger|fil4|matrixmixer",
        "it ramps up at its start, once in each call",
    ),
    ("by block", "ZamDelay|art_delay", "it fades in over its first call"),
    ("by block", "mb_gate|fat1", "it acts once in each call"),
    ("dry", "meters#|sisco|spectra|tuna|Analyzer|/Pitch|oscilloscope|phase_detector|analyzer", "it only measures"),
    ("dry", "duck_delay", "its first echo comes after this signal has ended"),
    ("silent", "convoLV2|zeroconvolv", "it needs an impulse response"),
]


def effects(package: str) -> Iterator[str]:
    """Those with an audio input and output. One that is refused for any other reason counts, and then fails."""
    files = subprocess.run(["dpkg", "-L", package], capture_output=True, text=True, check=True).stdout.splitlines()
    real = set(map(os.path.realpath, files))
    for kind in "ladspa", "lv2", "clap", "vst3":
        if any(file.startswith(f"/usr/lib/{kind}/") for file in files):
            for entry in descriptions(kind):
                is_no_effect = re.search("no audio output|played by events|instrument", entry.get("unsupported", ""))
                if os.path.realpath(entry.get("path", "")) in real and not is_no_effect and entry.get("inputs") != 0:
                    yield entry["name"]


def signal(channels: int) -> np.ndarray:
    """A low note and noise, loud and then soft, so that filters, pitch trackers and gates all have work."""
    time = np.arange(FRAMES)[:, None] / RATE
    sound = 0.5 * np.sin(2 * np.pi * 230 * time) + np.random.default_rng(0).uniform(-0.3, 0.3, (FRAMES, channels))
    return (sound * np.where(time < 0.2, 1, 0.02)).astype(np.float32)


def played(chain: rt.Chain, x: np.ndarray, block: int) -> np.ndarray:
    parts = [chain.process(x[start : start + block]) for start in range(0, len(x), block)]
    return np.concatenate([*parts, chain.flush()]).astype(np.float64)


def difference_db(y: np.ndarray, expected: np.ndarray) -> float:
    return float(20 * np.log10((np.linalg.norm(y - expected) + 1e-20) / (np.linalg.norm(expected) + 1e-6)))


def idleness(y: np.ndarray, x: np.ndarray) -> str:
    if abs(y).max() < 1e-6:
        return "silent"
    return "dry" if difference_db(y, x[:, np.arange(y.shape[1]) % x.shape[1]]) < -90 else ""


def responds(chain: rt.Chain, x: np.ndarray) -> bool:
    """Many start flat. Turn the knobs, and then the switches too, apart from any that would bypass it."""
    slot = chain[-1]
    for whole in False, True:
        for each in slot.plugin.parameters:
            is_free = each.is_number and not each.fixed and np.isfinite(each.high - each.low)
            if is_free and each.whole == whole and not re.search("bypass|enable|mute", each.name, re.IGNORECASE):
                slot.set(each.name, min(each.low + 1, each.high) if whole else 0.6 * each.low + 0.4 * each.high)
        chain.reset()
        if not idleness(played(chain, x, BLOCKS[1]), x):
            return True
    return False


def examine(name: str) -> dict[str, Any]:
    """The columns that it counts in, each with a detail or True."""
    found: dict[str, Any] = {}
    idle = []
    for channels in 1, 2:
        x = signal(channels)
        chain = rt.Chain(f"'{name}'", RATE, channels)
        if re.search("heard (the mean|silence)", "".join(chain.summary())):
            found["rerouted"] = True
        first, second = (played(chain, x, block) for block in BLOCKS)
        if chain.non_finite or len(first) != len(x):
            raise ValueError(
                f"it gave {len(first)} frames for {len(x)}, and {chain.non_finite} NaN or infinite samples"
            )
        if (change := difference_db(second, first)) > SAME_DB:
            varies = difference_db(played(chain, x, BLOCKS[0]), first) > change - 20
            found["varies" if varies else "by block"] = f"{change:.0f} dB"
        if getattr(chain[-1].plugin, "block_latency", 0):
            found["whole blocks"] = True
        idle.append(idleness(first, x))
    if all(idle) and not responds(chain, x):
        found[idle[-1]] = True
    if "varies" in found:
        found.pop("by block", None)
    elif "by block" not in found:
        found["same sound"] = True
    return {"run": True, **found}


def child(name: str, pipe: Connection) -> None:
    for descriptor in 1, 2:
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
    try:
        pipe.send(examine(name))
    except Exception as error:
        pipe.send({"fails": describe(error)})


def examine_apart(name: str) -> dict[str, Any]:
    ours, theirs = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=child, args=(name, theirs))
    process.start()
    theirs.close()
    try:
        return ours.recv() if ours.poll(SECONDS) else {"fails": "it hangs"}
    except EOFError:
        process.join()
        return {"fails": f"it crashes, with code {process.exitcode}"}
    finally:
        process.kill()
        process.join()


def report(results: dict[str, dict[str, Any]]) -> bool:
    """Whether all is well."""
    counts: dict[str, Counter[str]] = {}
    for name, found in results.items():
        for row in f"`{found['package']}`, {name.partition(':')[0].upper()}", "all":
            counts.setdefault(row, Counter()).update(["effects", *found])
    counts["all"] = total = counts.pop("all", Counter())
    print("| collection |", " | ".join(COLUMNS), "|\n" + "|---" * (len(COLUMNS) + 1) + "|")
    for row, count in counts.items():
        print(f"| {row} |", " | ".join(str(count[column]) for column in COLUMNS), "|")
    groups: dict[tuple[str, str], list[str]] = {}
    for finding in FINDINGS:
        for name, found in results.items():
            if finding in found:
                causes = (cause for kind, names, cause in CAUSES if kind == finding and re.search(names, name))
                detail = "" if found[finding] is True else f" ({found[finding]})"
                groups.setdefault((finding, next(causes, "")), []).append(name + detail)
    for (finding, cause), names in groups.items():
        print(f"\n{finding}, {len(names)}: {cause or 'NO KNOWN CAUSE'}", *names, sep="\n    ")
    return total["run"] >= 0.98 * total["effects"] > 0 and all(cause for _, cause in groups)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="run only plugins whose package or name matches this")
    parser.add_argument("--keep", type=Path, metavar="FILE", help="keep results here, and skip those that it has")
    args = parser.parse_args()
    if missing := [name for name in PACKAGES if subprocess.run(["dpkg", "-L", name], capture_output=True).returncode]:
        parser.error(f"first install Debian's {' '.join(missing)}")
    results = json.loads(args.keep.read_text()) if args.keep and args.keep.exists() else {}
    rt.Chain("lv2:ZamEQ2", RATE).flush()  # what is loaded now, no child loads again
    for package in PACKAGES:
        for name in effects(package):
            if name not in results and re.search(args.pattern, f"{package} {name}"):
                results[name] = {"package": package, **examine_apart(name)}
                if args.keep:
                    args.keep.write_text(json.dumps(results))
    return 0 if report(results) else 1


if __name__ == "__main__":
    sys.exit(main())
