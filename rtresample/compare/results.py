"""What a comparison found."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from rtresample.compare.contender import Family
from rtresample.compare.excerpt import Excerpt
from rtresample.compare.libraries import absent_libraries
from rtresample.compare.reference import Reference

JSON_VERSION = 1

Mode = Literal["resample", "rebuild", "files"]
Outcome = Literal["win", "tie", "loss", "note"]
Curve = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Result:
    name: str
    family: Family
    about: str
    figures: dict[str, Any]  # by the keys of `columns`
    difference: np.ndarray  # the spectrum of its error on the sound
    curves: dict[str, Curve]
    rival_of: str | None = None
    sweep: np.ndarray | None = None


class Finding(NamedTuple):
    outcome: Outcome
    text: str


class Verdict(NamedTuple):
    headline: str
    findings: list[Finding]


@dataclass(frozen=True, eq=False)
class Comparison:
    mode: Mode
    excerpt: Excerpt
    reference: Reference
    model: str | None
    results: list[Result]
    verdict: Verdict

    def setting(self) -> list[str]:
        """What a reader must know to read the figures."""
        job = self.reference.job
        bands = f"The judged band is 0 to {job.hertz(job.passband):.0f} Hz"
        if job.stopband < job.top:
            bands += f", and tones from {job.hertz(job.stopband):.0f} Hz up must be stopped"
        model = [f"H2 and H-inf use {self.model}."] if self.model else []
        absent = " ".join(absent_libraries()) if self.mode == "resample" else ""
        more = [f"More contenders join after 'pip install {absent}'."] if absent else []
        return [*self.excerpt.notes(), f"{bands}.", *model, *more]

    def as_json(self) -> dict[str, Any]:
        job = self.reference.job
        return {
            "version": JSON_VERSION,
            "mode": self.mode,
            "input": self.excerpt.as_json(),
            "out_rate": job.out_rate,
            "passband_hz": job.hertz(job.passband),
            "stopband_hz": None if job.rebuilds else job.hertz(job.stopband),
            "model": self.model,
            "contenders": [
                {"name": r.name, "family": r.family, "about": r.about, "rival_of": r.rival_of, **r.figures}
                for r in self.results
            ],
            "verdict": self.verdict.headline,
            "findings": [finding._asdict() for finding in self.verdict.findings],
        }


def short_names(paths: Sequence[str]) -> list[str]:
    """File names without their folders, unless that would make two alike."""
    names = [os.path.basename(path) for path in paths]
    return [name if names.count(name) == 1 else path for name, path in zip(names, paths, strict=True)]
