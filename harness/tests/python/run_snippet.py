"""Runs a snippet of the manual, and prints the rows of the table `inrush` that it makes as JSON."""

import contextlib
import json
import runpy
import sys

import pyarrow

with contextlib.redirect_stdout(sys.stderr):
    inrush = runpy.run_path(sys.argv[1])["inrush"]
print(json.dumps(pyarrow.table(inrush).to_pylist()))
