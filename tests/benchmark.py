"""Time winsorlib beside its peers, after checking that their answers agree. Run by `make bench`.

Name some of the parts to run only those: ``make bench PARTS="long batch"``.
"""

import argparse
import gc
import inspect
import itertools
import math
import multiprocessing
import platform
import runpy
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import scipy
from scipy import stats

import winsorlib as wl
from winsorlib.inequalities import certify
from winsorlib.simulation import ParetoMixture, reproduce_tables
from winsorlib.theory import pivot_bound

# εn is no integer at the sizes below, so that every library cuts at the same ranks.
EPS = 0.05 - 1e-9


def best_times(tasks, rounds):
    """Interleave the tasks, so that a slow spell of the machine falls on all of them."""
    best = dict.fromkeys(tasks, math.inf)
    for _ in range(rounds):
        for name, task in tasks.items():
            start = time.perf_counter()
            task()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def report(title, times, reference):
    print(f"\n{title}")
    for name, seconds in times.items():
        print(f"  {name:28}{1000 * seconds:10.1f} ms{seconds / times[reference]:8.2f} x")


def heavy_tailed(*shape):
    return np.random.default_rng(0).standard_t(3, shape)


def peak_megabytes(who):
    if sys.platform == "win32":
        return math.nan
    import resource

    usage = resource.getrusage(getattr(resource, f"RUSAGE_{who}"))
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def ours(x, workers=1):
    return wl.winsorized_mean(x, eps=EPS, axis=-1, workers=workers)


def with_peers(title, x, rounds):
    n = x.shape[-1]
    k = math.ceil(EPS * n)
    levels = [(k - 1) / (n - 1), (n - k) / (n - 1)]

    def by_numpy():
        cuts = np.quantile(x, levels, axis=-1, method="nearest", keepdims=True)
        return x.clip(*cuts).mean(axis=-1)

    # The frames are built outside the timing. For many samples polars gets both of its layouts.
    column = pl.col("x")
    clipped = column.clip(*(column.quantile(level, "nearest") for level in levels)).mean()
    if x.ndim == 1:
        frame = pl.DataFrame({"x": x})
        by_polars = {"polars quantile, clip": lambda: frame.select(clipped).item()}
    else:
        frame = pl.DataFrame({"sample": np.arange(x.size) // n, "x": x.ravel()})
        wide = pl.DataFrame(x.T, orient="row")
        each = pl.all().clip(*(pl.all().quantile(level, "nearest") for level in levels)).mean()
        by_polars = {
            "polars, groups": lambda: frame.group_by("sample", maintain_order=True).agg(clipped)[
                "x"
            ],
            "polars, columns": lambda: wide.select(each).row(0),
        }
    tasks = {
        "winsorlib, workers=-1": lambda: ours(x, workers=-1),
        "winsorlib, workers=1": lambda: ours(x),
        **by_polars,
        "NumPy quantile, clip": by_numpy,
        "SciPy mstats.winsorize": lambda: stats.mstats.winsorize(
            x, (EPS, EPS), axis=x.ndim - 1
        ).mean(axis=-1),
    }
    for name, task in tasks.items():
        np.testing.assert_allclose(task(), ours(x), rtol=1e-9, atol=1e-12, err_msg=name)

    # The trimmed mean is another statistic; putting the clipped values back must give ours.
    tasks["SciPy trim_mean"] = lambda: stats.trim_mean(x, EPS, axis=-1)
    ends = np.sort(x)[..., [k - 1, -k]].sum(axis=-1)
    restored = (tasks["SciPy trim_mean"]() * (n - 2 * k + 2) + (k - 1) * ends) / n
    np.testing.assert_allclose(restored, ours(x), rtol=1e-9, atol=1e-12)
    tasks["x.sum(), the floor"] = lambda: x.sum(axis=-1)
    # The slowest peer gets fewer rounds, so that the close contests can have many.
    slowest = {"SciPy mstats.winsorize": tasks.pop("SciPy mstats.winsorize")}
    report(title, best_times(tasks, rounds) | best_times(slowest, 3), "winsorlib, workers=-1")


def long():
    with_peers("1e7 values", heavy_tailed(10**7), rounds=20)


def batch():
    with_peers("10,000 samples of 500", heavy_tailed(10_000, 500), rounds=20)


def short():
    rows = heavy_tailed(1000, 50)
    calls = {
        "SciPy mstats.winsorize": lambda x: stats.mstats.winsorize(x, (EPS, EPS)),
        "winsorize, by eps": lambda x: wl.winsorize(x, eps=EPS),
        "winsorize, by eta": lambda x: wl.winsorize(x, eta=0.02),
        "winsorized_mean, by eps": lambda x: wl.winsorized_mean(x, eps=EPS),
        "winsorized_mean, by eta": lambda x: wl.winsorized_mean(x, eta=0.02),
    }
    for kind, samples in {"arrays": list(rows), "Series": list(map(pd.Series, rows))}.items():
        tasks = {name: lambda f=f, xs=samples: list(map(f, xs)) for name, f in calls.items()}
        expected = np.array(tasks["SciPy mstats.winsorize"]())
        for name, task in tasks.items():
            np.testing.assert_allclose(task(), expected.mean(1) if "mean" in name else expected)
        report(f"1,000 calls on {kind} of 50", best_times(tasks, 20), "SciPy mstats.winsorize")


def wide():
    x = heavy_tailed(250, 3000)
    inputs = {"array": x, "DataFrame": pd.DataFrame(x)}
    tasks = {name: lambda v=v: wl.winsorize(v, eps=EPS, axis=1) for name, v in inputs.items()}
    np.testing.assert_array_equal(tasks["DataFrame"](), tasks["array"]())
    report("winsorize along 250 rows of 3,000", best_times(tasks, 20), "array")


def extra_memory(x, function=ours):
    tracemalloc.start()
    function(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / x.nbytes


def patterns():
    x = heavy_tailed(10**7)
    ordered = np.sort(x)
    arrays = {
        "random": x,
        "sorted": ordered,
        "reversed": ordered[::-1].copy(),
        "constant": np.full(x.size, 0.1),
        "periodic": np.arange(x.size) % 1024.0,
        "90% ties": np.where(np.random.default_rng(1).random(x.size) < 0.9, 0, x),
    }
    k = math.ceil(EPS * x.size)
    for name, array in arrays.items():
        expected = array.clip(*np.sort(array)[[k - 1, -k]]).mean()
        np.testing.assert_allclose(ours(array), expected, rtol=1e-9, err_msg=name)
    tasks = {name: lambda array=array: ours(array) for name, array in arrays.items()}
    report("1e7 values in other patterns", best_times(tasks, 7), "random")
    print(f"  extra memory: at most {max(map(extra_memory, arrays.values())):.1%} of the input")


def mapped():
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        x = np.memmap(Path(folder, "x"), np.float64, "w+", shape=10**8)
        for part in np.split(x, 100):
            part[:] = rng.standard_normal(part.size)
        x.flush()
        tasks = {f"n = {n:.0e}": lambda n=n: ours(x[:n]) for n in (10**7, 3 * 10**7, 10**8)}
        report("Memory-mapped, in the page cache", best_times(tasks, 5), "n = 1e+07")


def on_dask(n):
    x = da.random.default_rng(0).random(n, chunks=10**6)
    start = time.perf_counter()
    mean = ours(x)
    seconds = time.perf_counter() - start
    # The values are uniform, so the estimate has a standard error below 1/√n.
    assert abs(mean - 0.5) < 5 / math.sqrt(n)
    return seconds, peak_megabytes("SELF")


def dask():
    print("\nA Dask array of random values, drawn in each pass, in chunks of 1e6")
    for n in (4 * 10**8, 4 * 10**9):
        # A new process has a peak memory of its own.
        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
            seconds, peak = pool.submit(on_dask, n).result()
        print(f"  n = {n:<24.0e}{seconds:10.1f} s {peak:8.0f} MB")


def tables():
    rng = np.random.default_rng(0)

    def draws(sample):
        for gamma in (2.01, 3.01):
            for n in (200, 500) * 2:
                for _ in range(100):
                    sample(gamma, (1000, n))

    def by_numpy(gamma, size):
        tail = 2 * (1 + rng.pareto(gamma, size))
        return tail * (rng.random(size) < 0.5) - gamma / (gamma - 1)

    command = [sys.executable, "-m", "winsorlib", "tables"]
    tasks = {
        "winsorlib tables": lambda: subprocess.run(command, check=True, capture_output=True),
        "the same on one thread": reproduce_tables,
        "draws by Generator.pareto": lambda: draws(by_numpy),
        "draws by ParetoMixture": lambda: draws(
            lambda gamma, size: ParetoMixture(gamma).sample(size, rng=rng)
        ),
    }
    report("Tables 1 and 2 in full", best_times(tasks, 3), "draws by Generator.pareto")
    print(f"  peak memory: {peak_megabytes('CHILDREN'):.0f} MB")


def of_data():
    """Return every public function of data, with the arguments that it needs."""
    needed = {"sigma": 3, "eta": 0.02, "y": heavy_tailed(300)}
    found = {}
    for function in filter(inspect.isfunction, (getattr(wl, name) for name in wl.__all__)):
        names = inspect.signature(function).parameters
        if "x" in names:
            found[function.__name__] = partial(
                function, **{n: v for n, v in needed.items() if n in names}
            )
    return found


def afresh(function, *arguments, **options):
    """Return a task that starts with no tuning remembered, as a new process does."""
    caches = [each for each in gc.get_objects() if type(each) is type(cache(abs))]
    ours = [each for each in caches if each.__module__.startswith("winsorlib")]

    def task():
        for each in ours:
            each.cache_clear()
        return function(*arguments, **options)

    return task


def grouped(sizes):
    return pd.Series(heavy_tailed(sizes.sum())).groupby(np.repeat(np.arange(sizes.size), sizes))


def interfaces():
    sizes = np.random.default_rng(1).integers(450, 2000, 300)
    x, frame = heavy_tailed(10**7), pd.DataFrame(heavy_tailed(500, 2000))
    equal, unequal = grouped(np.full(300, round(sizes.mean()))), grouped(sizes)
    print("\nMilliseconds, with any tuning included except in the first column")
    titles = "500 values", "1e7 values", "2,000 × 500", "300 groups", "unequal"
    print(" " * 24, *(f"{title:>12}" for title in titles))
    for name, function in of_data().items():
        by_group = "transform" if name == "winsorize" else "agg"
        tasks = [afresh(function, x), afresh(function, frame)]
        tasks += [afresh(getattr(groups, by_group), function) for groups in (equal, unequal)]
        short = best_times({0: partial(function, x[:500])}, 100)[0]
        *times, last = short, *best_times(dict(enumerate(tasks)), 3).values()
        cells = (f"{1000 * seconds:12.3g}" for seconds in times)
        print(f"  {name:22}", *cells, f"{last / times[-1]:10.2f} x")


def pairs():
    for n, eta in itertools.product((50, 500, 5000), (0, 0.05)):
        x, y = map(pd.DataFrame, heavy_tailed(2, n, 150))
        options = {"sigma": 3, "eta": eta}
        tasks = {
            "difference_interval": partial(wl.difference_interval, x, y, **options),
            "mean_interval on both": partial(
                wl.mean_interval, pd.concat([x, y], axis=1), **options
            ),
        }
        title = f"150 pairs of columns of {n:,}, with eta = {eta}"
        report(title, best_times(tasks, 4), "mean_interval on both")


def startup():
    programs = {"import numpy": "import numpy"} | {
        name: f"import winsorlib; winsorlib.{name}(range(100), eta=0.05{more})"
        for name, more in [
            ("winsorized_mean", ""),
            ("mean_interval", ", sigma=50"),
            ("certified_mean", ", sigma=50"),
        ]
    }
    tasks = {
        name: partial(subprocess.run, [sys.executable, "-c", program], check=True)
        for name, program in programs.items()
    }
    report("A new process, which imports and makes one call", best_times(tasks, 15), "import numpy")


def pivot():
    tasks = {f"n = {n:,}": partial(pivot_bound, n, k=7) for n in (500, 2000)}
    report("pivot_bound", best_times(tasks, 3), "n = 500")


def memory():
    x = heavy_tailed(10**7)
    print("\nExtra memory at the peak, for 1e7 values, as a multiple of the input")
    for name, function in of_data().items():
        print(f"  {name:28}{extra_memory(x, function):10.2f}")


def entropy(p):
    return -p * math.log2(p) - (1 - p) * math.log2(1 - p)


BEYOND_THE_PROVER = {
    "Topsøe's bound": (
        lambda p: entropy(p) <= (4 * p * (1 - p)) ** (1 / math.log(4)),
        {"p": "(0, 1)"},
    ),
    "a sum of 1,999 terms": (
        lambda x: sum(x**k / k for k in range(1, 2000)) <= -math.log(1 - x),
        {"x": "(0, 1)"},
    ),
    "a sum of 4,000 terms": (lambda x: sum(x**k for k in range(4000)) >= 0, {"x": (0, 1)}),
    "10⁹ sums": (lambda n: sum(range(n)) >= 0, {"n": range(10**9)}),
}


def prover():
    known = runpy.run_path(str(Path(__file__).parent / "inequalities/test_known.py"))["KNOWN"]
    seconds, undecided = {}, []
    for name, (chain, arguments) in known.items():
        start = time.process_time()
        undecided += [] if certify(chain, **arguments) else [name]
        seconds[name] = time.process_time() - start
    proved, times = len(known) - len(undecided), list(seconds.values())
    print(f"\ncertify proves {proved} of {len(known)} known inequalities", *undecided, sep="; not ")
    print(f"  median {statistics.median(times):.2f} s, in all {sum(times):.1f} s")
    for name in sorted(seconds, key=seconds.get)[-3:]:
        print(f"  {name}: {seconds[name]:.2f} s")
    for name, (chain, arguments) in BEYOND_THE_PROVER.items():
        start = time.process_time()
        try:
            outcome = certify(chain, **arguments).summary.split()[0]
        except ValueError:
            outcome = "Refused."
        print(f"  {name}: {outcome} {time.process_time() - start:.2f} s")


# A child process starts with its parent's peak memory, so the parts that measure it come first.
PARTS = {
    f.__name__: f
    for f in (
        tables,
        dask,
        long,
        batch,
        short,
        wide,
        patterns,
        mapped,
        memory,
        startup,
        interfaces,
        pairs,
        pivot,
        prover,
    )
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default, all")
    chosen = parser.parse_args().parts or PARTS
    if unknown := [name for name in chosen if name not in PARTS]:
        parser.error(f"no part is called {unknown[0]}; choose from {', '.join(PARTS)}")
    print(
        f"{platform.machine()}, Python {platform.python_version()}, NumPy {np.__version__}, ",
        end="",
    )
    print(f"SciPy {scipy.__version__}, polars {pl.__version__} on {pl.thread_pool_size()} threads")
    print("NumPy dispatches to", *np.show_config("dicts")["SIMD Extensions"].get("found", ["none"]))
    print("Each time is the best of several runs.")
    for name, part in PARTS.items():
        if name in chosen:
            part()


if __name__ == "__main__":
    main()
