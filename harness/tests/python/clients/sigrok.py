"""sigrok-cli, which is given one instrument's socket and so looks for no other."""

import re
import subprocess

from bench import HOST, PATIENCE, Bench

PREFIXES = {"": 1.0, "m": 1e-3}


def sigrok(bench: Bench, driver: str, name: str, options: str) -> dict[str, list[float]]:
    """The values that it printed for each channel, in volts, amperes or watts."""
    device = f"{driver}:conn=tcp-raw/{HOST}/{bench.port(name)}"
    command = ["sigrok-cli", "--driver", device, *options.split()]
    printed = subprocess.check_output(command, text=True, timeout=PATIENCE)
    channels: dict[str, list[float]] = {}
    for channel, value, prefix in re.findall(r"^(\w+): (\S+) (m?)[VAW]", printed, re.MULTILINE):
        channels.setdefault(channel, []).append(float(value) * PREFIXES[prefix])
    return channels
