"""Exchanges with the benchmark's instrument through PyVISA-py.

Usage: pyvisa_client.py PORT. For each line `WORK COUNT` on standard input, it does that work so
many times and prints the seconds that this took.
"""

import sys
import time
from typing import Any

import pyvisa

BLOCK_LENGTH = 10_000_000
NO_ERROR = '0,"No error"'

manager = pyvisa.ResourceManager("@py")
address = f"TCPIP::127.0.0.1::{sys.argv[1]}::SOCKET"
meter: Any = manager.open_resource(address, read_termination="\n", write_termination="\n")
scope: Any = manager.open_resource(
    address, read_termination=None, write_termination="\n", chunk_size=2 * BLOCK_LENGTH
)


def queries() -> None:
    assert float(meter.query("READ?")) == 3.3
    assert meter.query("SYST:ERR?") == NO_ERROR


def setting() -> None:
    meter.write("VOLT 3.3")
    assert meter.query("SYST:ERR?") == NO_ERROR


def block() -> None:
    # The quickest way that PyVISA offers: `query_binary_values` makes further copies.
    scope.write("CURV?")
    digits = int(scope.read_bytes(2)[1:])
    length = int(scope.read_bytes(digits))
    assert len(scope.read_bytes(length)) == BLOCK_LENGTH
    assert scope.read_bytes(1) == b"\n"


WORKS = {"queries": queries, "setting": setting, "block": block}

for line in sys.stdin:
    name, count = line.split()
    work = WORKS[name]
    began = time.perf_counter()
    for _ in range(int(count)):
        work()
    print(time.perf_counter() - began, flush=True)
