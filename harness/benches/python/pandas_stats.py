"""The figures of `panelbench results stats`, computed with pandas from the store's tables.

Usage: pandas_stats.py FOLDER. It prints JSON, with the seconds taken after its imports. It reads
only the columns that it needs and has no loop over runs or values. It does not look for drift.
"""

import json
import sqlite3
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

PRODUCT = ["panel", "plan"]
ENOUGH = 20
D2 = 1.128

Flags = NDArray[np.bool_]


def read_runs(db: sqlite3.Connection) -> Any:
    runs = pd.read_sql_query(
        """SELECT key AS run, panel, plan, upper(serial) AS serial, verdict, simulated,
                  head ->> 'duration' AS duration
           FROM runs
           WHERE verdict IS NOT NULL AND purpose = 'test' AND head ->> 'chamber_run' IS NULL
           ORDER BY started, key""",
        db,
    )
    return runs[runs.simulated == runs.simulated.min()]


def read_measurements(db: sqlite3.Connection) -> Any:
    return pd.read_sql_query(
        """SELECT run, id, min, max, status = 'fail' AS failed,
                  iif(bound IS NULL AND status NOT IN ('error', 'skipped'), value, NULL) AS value
           FROM measurements""",
        db,
    )


def among(flags: Flags, window: int) -> NDArray[np.int64]:
    """How many flags are set in the window that ends at each point."""
    so_far = np.concatenate([np.zeros(window, np.int64), np.cumsum(flags)])
    return np.asarray(so_far[window:] - so_far[:-window])


def signals(z: NDArray[np.float64]) -> dict[str, int]:
    """How many points break each of Nelson's rules."""
    step = np.diff(z, prepend=z[0])

    def in_a_row(flags: Flags, count: int) -> Flags:
        return among(flags, count) >= count

    def most(flags: Flags, count: int, window: int) -> Flags:
        return flags & (among(flags, window) >= count)

    rules = [
        np.abs(z) > 3,
        in_a_row(z > 0, 9) | in_a_row(z < 0, 9),
        in_a_row(step > 0, 5) | in_a_row(step < 0, 5),
        in_a_row(step[1:] * step[:-1] < 0, 12),
        most(z > 2, 2, 3) | most(z < -2, 2, 3),
        most(z > 1, 4, 5) | most(z < -1, 4, 5),
        in_a_row(np.abs(z) <= 1, 15),
        in_a_row(np.abs(z) > 1, 8) & ~in_a_row(z > 1, 8) & ~in_a_row(z < -1, 8),
    ]
    return {str(rule): int(broken.sum()) for rule, broken in enumerate(rules, 1) if broken.any()}


def process(rows: Any) -> dict[str, Any]:
    values = rows["value"].dropna().to_numpy()
    figures: dict[str, Any] = {"n": len(values), "failed": int(rows["failed"].sum())}
    if len(values) < ENOUGH:
        return figures
    low, high = rows["min"].iloc[-1], rows["max"].iloc[-1]
    mean, deviation = values.mean(), values.std(ddof=1)
    within = np.abs(np.diff(values)).mean() / D2
    margin = np.fmin(mean - low, high - mean)
    numbers = {
        "mean": mean,
        "deviation": deviation,
        "margin": margin,
        "cp": (high - low) / (6 * within),
        "cpk": margin / (3 * within),
        "pp": (high - low) / (6 * deviation),
        "ppk": margin / (3 * deviation),
    }
    figures |= {name: None if np.isnan(number) else number for name, number in numbers.items()}
    figures["chart"] = {
        "lcl": mean - 3 * within,
        "ucl": mean + 3 * within,
        "signals": signals((values - mean) / within),
    }
    return figures


def statistics(db: sqlite3.Connection) -> dict[str, Any]:
    runs = read_runs(db)
    judged = runs[runs.verdict.isin(["pass", "fail"])]
    first = judged.drop_duplicates([*PRODUCT, "serial"], keep="first")
    last = judged.drop_duplicates([*PRODUCT, "serial"], keep="last")

    products = first.groupby(PRODUCT, sort=False)
    rows = first[["run"]].assign(product=products.ngroup()).merge(read_measurements(db), on="run")
    failures = rows.loc[rows.failed == 1, "id"].value_counts().sort_index()
    pareto = failures.sort_values(ascending=False, kind="stable")
    series = rows.groupby(["product", "id"], sort=False)
    return {
        "total": {
            "units": {"judged": len(first)},
            "first_pass_yield": (first.verdict == "pass").mean(),
            "final_yield": (last.verdict == "pass").mean(),
            "bench_error_rate": (runs.verdict == "error").mean(),
            "cycle_time": {
                "mean": judged.duration.mean(),
                "median": judged.duration.median(),
                "p95": judged.duration.quantile(0.95),
            },
            "pareto": [{"id": name, "units": units} for name, units in pareto.items()],
        },
        "groups": [{"measurements": [{"id": name, **process(of)} for (_, name), of in series]}],
    }


def main() -> None:
    began = time.perf_counter(), time.process_time()
    figures = statistics(sqlite3.connect(Path(sys.argv[1]) / "results.sqlite"))
    taken = {"seconds": time.perf_counter() - began[0], "cpu": time.process_time() - began[1]}
    print(json.dumps({"figures": figures, **taken}))


if __name__ == "__main__":
    main()
