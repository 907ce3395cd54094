"""What stands around a client under test: the simulator's addresses, its clock and its panel."""

import contextlib
import json
import re
import socket
import sys
from collections.abc import Callable
from pathlib import Path

import serial
import yaml

# In seconds. The machine may be busy, and nothing here measures speed.
PATIENCE = 60
HOST = "127.0.0.1"
VCCS_GATE, LED_GATE, LED_ENABLE = 0, 1, 3

Readings = dict[str, float]


class Bench:
    """The bench of `panelbench simulate --write-fixture bench.yaml`, wired as `virtual` is."""

    def __init__(self) -> None:
        fixture = yaml.safe_load(Path("bench.yaml").read_text())
        self._addresses: dict[str, str] = {
            name: instrument["address"] for name, instrument in fixture["instruments"].items()
        } | fixture["simulator"]

    def address(self, name: str) -> str:
        """As a VISA resource, which is on this machine."""
        return self._match(name, r"(TCPIP::127\.0\.0\.1[:,].*|ASRL/dev/pts/.*)")

    def port(self, name: str) -> int:
        return int(self._match(name, r".*TCPIP::127\.0\.0\.1(?:::|,)(\d+)::.*"))

    def terminal(self, name: str) -> str:
        return self._match(name, r".*ASRL:*(/dev/pts/\d+)::.*")

    def _match(self, name: str, pattern: str) -> str:
        found = re.fullmatch(pattern, self._addresses[name])
        assert found, f"{name} is at {self._addresses[name]}"
        return found[1]

    def ask(self, name: str, query: str) -> str:
        with socket.create_connection((HOST, self.port(name)), PATIENCE) as link:
            link.sendall(f"{query}\n".encode())
            reply = link.makefile().readline().strip()
        assert not reply.startswith("error"), reply
        return reply

    def wait(self, seconds: float) -> None:
        end = int(self.ask("clock", "NOW?")) + round(seconds * 1e9)
        while int(self.ask("clock", f"UNTIL {end}")) < end:
            pass

    def converse(self, name: str, line: str, last: bytes) -> None:
        with serial.Serial(self.terminal(name), timeout=PATIENCE) as link:
            link.write(line.encode())
            assert link.read_until(last).endswith(last), line

    def raise_line(self, line: int) -> None:
        self.converse("gpio", f"gpio set {line}\r", b">")

    def supply(self, channel: int, volts: float) -> None:
        """Leaves the rail's gate as it is."""
        self.ask("supply", f":APPL CH{channel},{volts},3;:OUTP CH{channel},ON;*OPC?")
        self.wait(1)

    def open_vccs(self) -> None:
        """Lets the supply through to the panel, and waits for the current to settle."""
        self.wait(1)
        self.raise_line(VCCS_GATE)
        self.wait(2)

    def show_white(self) -> None:
        """Lights the panel and warms it up, with the meter on its centre."""
        self.supply(1, 3.3)
        self.supply(2, 12)
        self.open_vccs()
        picture = Path(self._addresses["display"])
        with picture.open("r+b") as pixels:
            pixels.write(b"\xff" * picture.stat().st_size)
        self.raise_line(LED_GATE)
        self.ask("generator", ":OUTP1:IMP INF;:SOUR1:APPL:DC 1,1,3.3;:OUTP1 ON;*OPC?")
        self.wait(1)
        self.raise_line(LED_ENABLE)
        self.converse("stage", "$H\n", b"ok\r\n")
        self.converse("stage", "G53 G0 X-609.06 Y-127.41\n", b"ok\r\n")
        self.wait(3600)


def main(*clients: Callable[[Bench], Readings]) -> None:
    """Runs the one that the command line names, and prints what it read as JSON."""
    client = {client.__name__: client for client in clients}[sys.argv[1]]
    with contextlib.redirect_stdout(sys.stderr):
        readings = client(Bench())
    print(json.dumps({name: float(value) for name, value in readings.items()}))
