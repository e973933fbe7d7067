"""pattern_search.py [M]: is the most even pattern always best? Try every pattern up to length M (default: 12)."""

import sys

from rtresample.design.patterns import rank_patterns

MODELS = {
    "1/(10s+1)": {"num": [1], "den": [10, 1]},
    "1/(4s+1)^2": {"num": [1], "den": [16, 8, 1]},
    "1/(s^2+0.1s+1)": {"num": [1], "den": [1, 0.1, 1]},
    "0.5/(s^2+0.25s+4)": {"num": [0.5], "den": [1, 0.25, 4]},
}


def row(name: str, norm: str, longest: int) -> str:
    cases = [(period, kept) for period in range(4, longest + 1) for kept in range(2, period - 1)]
    losses = []
    for period, kept in cases:
        ranking = rank_patterns(period, kept, model=MODELS[name], norm=norm)
        even = next(each for each in ranking if each.even)
        if even.rank > 1:
            losses.append((even.error / ranking[0].error, _text(even.pattern), _text(ranking[0].pattern)))
    worst = "`{1}` has {0:.3f} times the error of `{2}`".format(*max(losses)) if losses else ""
    return f"| `{name}` | {norm} | {len(cases) - len(losses)} of {len(cases)} | {worst} |"


def _text(pattern: list[int]) -> str:
    return "".join(map(str, pattern))


if __name__ == "__main__":
    print("| model | norm | the most even is best, or tied | its worst case |\n|---|---|---|---|")
    for name in MODELS:
        for norm in ("hinf", "h2"):
            print(row(name, norm, int(sys.argv[1]) if sys.argv[1:] else 12), flush=True)
