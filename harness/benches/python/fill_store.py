"""Fills a store that holds one run with copies of it, as a busy factory's would be.

Usage: fill_store.py FOLDER RUNS. Each copy has 40 measurements with noise of their own. Some fail,
some are bench errors, and some are retests. panelbench makes the compact copies when it next reads.
"""

import random
import sqlite3
import sys
from pathlib import Path

MEASUREMENTS = 40
# A prime, so that no measurement sees the same stretch of noise twice.
NOISES = 1_000_003
FIRST_START = 1_700_000_000_000_000
MINUTE = 60_000_000


def copy(db: sqlite3.Connection, table: str, changes: dict[str, str], source: str) -> None:
    """Adds rows from `source`, where `old` is a row of `table`, with some columns changed."""
    columns = [row[1] for row in db.execute(f"PRAGMA table_info({table})")]
    values = ", ".join(changes.get(column, f"old.{column}") for column in columns)
    db.execute(f"INSERT INTO {table} SELECT {values} FROM {source}")


def add_measurements(db: sqlite3.Connection) -> None:
    db.execute(f"DELETE FROM measurements WHERE position >= {MEASUREMENTS}")
    # The nearer limit is three to five sigmas away.
    db.execute(
        """CREATE TEMP TABLE template AS SELECT *,
               coalesce(min(coalesce(value - min, max - value), coalesce(max - value, value - min)),
                        value / 10) / (3 + position % 3) AS sigma
           FROM measurements"""
    )
    value = "(old.value + old.sigma * z)"
    outside = f"{value} < old.min OR {value} > old.max"
    status = f"CASE WHEN {outside} THEN iif(owner = 'bench', 'error', 'fail') ELSE status END"
    source = f"""new CROSS JOIN template AS old
                 CROSS JOIN noise ON noise.key = (n * {MEASUREMENTS} + position) % {NOISES}"""
    copy(db, "measurements", {"run": "n", "value": value, "status": status}, source)


def add_runs(db: sqlite3.Connection) -> None:
    db.execute(
        f"""CREATE TEMP TABLE facts AS SELECT n,
                printf('20231114-221320-%08x', n) AS id,
                {FIRST_START} + n * {MINUTE} AS started,
                printf('SN%013d', iif(n % 20 = 0, n - 7, n)) AS serial,
                printf('L-%04d', n / 500) AS lot,
                printf('station-%d', n % 8) AS station,
                printf('operator-%d', n / 480 % 3) AS operator,
                (SELECT CASE WHEN max(status = 'fail') THEN 'fail'
                             WHEN max(status = 'error') THEN 'error' ELSE 'pass' END
                 FROM measurements WHERE run = n) AS verdict
            FROM new"""
    )
    texts = ["id", "serial", "lot", "station", "operator", "verdict"]
    changes = {column: f"facts.{column}" for column in [*texts, "started"]}
    changes |= {"folded_serial": "facts.serial", "folded_lot": "facts.lot"}
    fields = ", ".join(f"'$.{column}', facts.{column}" for column in texts)
    changes["head"] = f"""json_set(old.head, {fields}, '$.duration', 1260.0 + n * 7919 % 97,
        '$.started', strftime('%Y-%m-%dT%H:%M:%SZ', facts.started / 1000000, 'unixepoch'))"""
    copy(db, "runs", {**changes, "key": "n"}, "facts CROSS JOIN runs AS old ON old.key = 1")


def main() -> None:
    folder, runs = Path(sys.argv[1]), int(sys.argv[2])
    db = sqlite3.connect(folder / "results.sqlite")
    db.executescript(
        """PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;
           PRAGMA temp_store = MEMORY; PRAGMA cache_size = -200000;
           CREATE TEMP TABLE new (n INTEGER PRIMARY KEY);
           CREATE TEMP TABLE noise (key INTEGER PRIMARY KEY, z REAL);"""
    )
    gauss = random.Random(1).gauss
    db.executemany("INSERT INTO noise VALUES (?, ?)", ((key, gauss()) for key in range(NOISES)))
    db.executemany("INSERT INTO new VALUES (?)", ((n,) for n in range(2, runs + 1)))
    add_measurements(db)
    add_runs(db)
    db.commit()
    db.execute("PRAGMA journal_mode = WAL")
    db.close()


if __name__ == "__main__":
    main()
