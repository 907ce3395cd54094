"""A test in OpenHTF whose phases each judge one reading, with its record written as JSON.

Usage: openhtf_run.py PORT PHASES RECORD. The plug is a bare socket, the lightest there can be.
"""

import socket
import sys
from typing import Any

# OpenHTF imports pandas if it finds it, which would double its start for nothing.
sys.modules["pandas"] = None  # type: ignore[assignment]

import openhtf  # noqa: E402
from openhtf.output.callbacks.json_factory import OutputToJSON  # noqa: E402

PORT, PHASES, RECORD = int(sys.argv[1]), int(sys.argv[2]), sys.argv[3]


class Meter(openhtf.plugs.BasePlug):
    def __init__(self) -> None:
        self.socket = socket.create_connection(("127.0.0.1", PORT))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.replies = self.socket.makefile("rb")
        self.ask(b"*IDN?\n")

    def ask(self, query: bytes) -> bytes:
        self.socket.sendall(query)
        return self.replies.readline()

    def read(self) -> float:
        value = float(self.ask(b"READ?\n"))
        if not self.ask(b"SYST:ERR?\n").startswith(b"0,"):
            raise RuntimeError("the meter reports an error")
        return value

    def tearDown(self) -> None:
        self.socket.close()


def phase(name: str) -> Any:
    @openhtf.PhaseOptions(name=name)
    @openhtf.plug(meter=Meter)
    @openhtf.measures(openhtf.Measurement(name).in_range(3.0, 3.6).with_units("V"))
    def measure(test: Any, meter: Meter) -> None:
        test.measurements[name] = meter.read()

    return measure


test = openhtf.Test(*(phase(f"point{number}") for number in range(PHASES)))
test.add_output_callbacks(OutputToJSON(RECORD))
sys.exit(0 if test.execute(test_start=lambda: "BENCH") else 1)
