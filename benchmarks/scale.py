"""Start-up, the README's fit, and a million points. Each is measured in a fresh process.

python benchmarks/scale.py
"""

import compileall
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import regress


def whole_process(*arguments: str) -> float:
    """The shortest wall time of five runs of the command."""
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(5):
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "regress", *arguments], cwd=folder, check=True, capture_output=True
            )
            times.append(time.perf_counter() - start)
    return min(times)


def evaluation(count: int) -> str:
    """Computed points, each at a temperature of its own."""
    import fit_speed
    import numpy as np

    frame = fit_speed.bubble_points(1_000)[0]
    regress.evaluate(frame, set={"kij": 0.13})
    frame = frame.iloc[np.arange(count) % 1_000].reset_index(drop=True)
    frame["T/K"] += np.linspace(0, 0.01, count)
    start = time.perf_counter()
    result = regress.evaluate(frame, set={"kij": 0.13})
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    failed = result.record["points"]["failed"]
    each = 1e6 * seconds / count
    return f"{count:9,} points: {seconds:5.2f} s, {each:.1f} µs a point, peak {peak / 1e9:.2f} GB, {failed} failed"


def main() -> None:
    if len(sys.argv) > 1:
        print(evaluation(int(sys.argv[1])))
        return
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    compileall.compile_dir(Path(regress.__file__).parent, quiet=1)
    print(f"regress --help: {whole_process('--help'):.2f} s")
    print(
        f"the README's fit, with its report: {whole_process('fit', 'furr-methane-h2s-vle'):.2f} s", flush=True
    )
    for part in ("10000", "100000", "1000000"):
        subprocess.run([sys.executable, __file__, part], check=True)


if __name__ == "__main__":
    main()
