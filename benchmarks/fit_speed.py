"""Time the same fits here and with SciPy around each peer, and check that the answers agree.

    python benchmarks/fit_speed.py [--points 100 1000 10000] [--peers teqp thermo]

The data are computed, not measured: CO2 + propane bubble points (240-294 K) and propane vapor
pressures from thermo's Peng-Robinson equation, with seeded noise. Both sides fit SRK by least
squares on the relative pressure deviation, from the same start. Our time is the whole `regress.fit`:
input checks, stability tests, statistics and the table of points.
"""

import argparse
import importlib.util
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from statistics import median

import numpy as np
import pandas as pd
import peers
from scipy.optimize import least_squares
from thermo import PR, PRMIX

import regress

CONSTANTS = {"carbon dioxide": (304.1282, 7377300.0, 0.22394), "propane": (369.89, 4251200.0, 0.1521)}
SET = {
    f"{name}.{component}": value
    for component, row in CONSTANTS.items()
    for name, value in zip(("Tc", "Pc", "omega"), row, strict=True)
}
STARTS = {"kij": 0.1, "m": 0.7}


def bubble_points(count: int) -> tuple[pd.DataFrame, peers.Case]:
    generator = np.random.default_rng(count)
    Tc, Pc, omega = map(list, zip(*CONSTANTS.values(), strict=True))
    T, x1 = generator.choice(np.linspace(240, 294, 10), count), generator.uniform(0.02, 0.97, count)
    x, y, P = np.column_stack([x1, 1 - x1]), np.empty((count, 2)), np.empty(count)
    for k in range(count):
        partial = x[k] * Pc * np.exp(5.373 * (1 + np.array(omega)) * (1 - np.array(Tc) / T[k]))
        for _ in range(30):
            P[k], y[k] = partial.sum(), partial / partial.sum()
            liquid, vapor = (
                PRMIX(Tc, Pc, omega, list(z[k]), [[0, 0.13], [0.13, 0]], T=T[k], P=P[k]) for z in (x, y)
            )
            partial = (
                x[k]
                * P[k]
                * np.divide(
                    getattr(liquid, "phis_l", None) or liquid.phis_g,
                    getattr(vapor, "phis_g", None) or vapor.phis_l,
                )
            )
    P *= 1 + 0.01 * generator.normal(size=count)
    frame = pd.DataFrame({"T/K": T, "P/Pa": P, "x1": x1, "y1": y[:, 0]})
    return regress.read(frame, components=list(CONSTANTS)), peers.Case(Tc, Pc, omega, T, P, x, y)


def vapor_pressures(count: int) -> tuple[pd.DataFrame, peers.Case]:
    Tc, Pc, omega = CONSTANTS["propane"]
    T, model = np.linspace(0.5, 0.98, count) * Tc, PR(Tc, Pc, omega, T=300.0, P=1e5)
    P = np.array([model.Psat(one) for one in T]) * (
        1 + 0.01 * np.random.default_rng(count).normal(size=count)
    )
    frame, pure = pd.DataFrame({"T/K": T, "P/Pa": P}), np.ones((count, 1))
    return regress.read(frame, components=["propane"]), peers.Case([Tc], [Pc], [omega], T, P, pure, pure)


def ours(frame: pd.DataFrame, name: str) -> float:
    given = {key: value for key, value in SET.items() if name == "kij" or key.endswith("propane")}
    result = regress.fit(frame, objective="least-squares", set=given | {name: STARTS[name]}, vary=name)
    assert result.converged and not result.record["points"]["failed"]
    return result.record["parameters"][result.record["covariance"]["names"][0]]["value"]


def theirs(pressures: peers.Pressures, case: peers.Case, name: str) -> float:
    return float(least_squares(lambda values: pressures(values[0]) / case.P - 1, [STARTS[name]]).x[0])


def timed(run: Callable[[], float]) -> tuple[float, float]:
    start = time.process_time()
    return run(), time.process_time() - start


def compare(name: str, count: int, wanted: list[str], budget: float = 6.0) -> None:
    """Each peer's runs alternate with ours, so that a drift in the machine's speed cancels in their ratio."""
    frame, case = (bubble_points if name == "kij" else vapor_pressures)(count)
    answer = ours(frame, name)

    def our_time() -> float:
        return median(timed(lambda: ours(frame, name))[1] for _ in range(5))

    first = subprocess.check_output([sys.executable, __file__, "--first", name, str(count)], text=True)
    print(
        f"\n{name}, {count:,} points: {name} = {answer:.6f}; our first call takes {1e3 * float(first):.0f} ms"
    )
    makers = peers.BUBBLE if name == "kij" else peers.SATURATION
    for peer in (peer for peer in wanted if peer in makers):
        own, others = [our_time()], []
        while sum(others) < budget and len(others) < 25:
            other, seconds = timed(
                partial(theirs, makers[peer](case), case, name)
            )  # preparation is not timed
            others.append(seconds)
            own.append(our_time())
        ratio = median(2 * seconds / sum(pair) for seconds, pair in zip(others, pairwise(own), strict=True))
        verdict = "" if abs(other - answer) < 1e-4 else "  DISAGREES"
        print(
            f"  {peer:12}{1e3 * median(others):10.1f} ms, ours {1e3 * median(own):5.1f} ms{ratio:8.1f} x  "
            f"{name} = {other:.6f}{verdict}",
            flush=True,
        )


def first_call(name: str, count: int) -> float:
    """The wall time of a process's first fit, compilation included, once the data are read."""
    frame = (bubble_points if name == "kij" else vapor_pressures)(count)[0]
    start = time.perf_counter()
    ours(frame, name)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--points", type=int, nargs="+", default=[100, 1_000, 10_000])
    parser.add_argument(
        "--peers",
        nargs="*",
        default=[name for name in peers.BUBBLE if importlib.util.find_spec(name.split("-")[0])],
    )
    parser.add_argument("--first", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if arguments.first:
        print(first_call(arguments.first[0], int(arguments.first[1])))
        return
    for count in arguments.points:
        compare("kij", count, arguments.peers)
    compare("m", 1_000, arguments.peers)


if __name__ == "__main__":
    main()
