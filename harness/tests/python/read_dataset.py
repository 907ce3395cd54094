"""Prints, as JSON, what DuckDB, pyarrow and polars find in the partitioned dataset named."""

import json
import sys

import duckdb
import pandas as pd
import polars as pl

folder = sys.argv[1]
partitions = duckdb.execute(
    """SELECT panel, month, count(DISTINCT run), count(*), sum(value)
       FROM read_parquet(?, hive_partitioning = true) GROUP BY ALL ORDER BY ALL""",
    [f"{folder}/*/*/*.parquet"],
).fetchall()
found = {
    "duckdb": partitions,
    "pandas": sorted(pd.read_parquet(folder)["panel"]),
    "polars": sorted(pl.scan_parquet(folder, hive_partitioning=True).collect()["panel"]),
}
print(json.dumps(found))
