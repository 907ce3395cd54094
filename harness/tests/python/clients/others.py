"""Clients of the multimeter, the generator, the balance and the stage."""

import time
from collections.abc import Callable

from bench import PATIENCE, Bench, Readings, main


def qcodes_34461a(bench: Bench) -> Readings:
    from qcodes.instrument_drivers.Keysight import Keysight34461A

    meter = Keysight34461A("dmm", bench.address("dmm"), visalib="@py", timeout=PATIENCE)
    bench.supply(1, 3.3)
    bench.open_vccs()
    return {"amps": meter.curr()}


def qcodes_dg1000z(bench: Bench) -> Readings:
    """Dims the backlight to 40 %, which shows in the LED rail's current."""
    from qcodes.instrument_drivers.rigol import RigolDG1062

    # The client cannot connect to a channel that is set to DC, so it comes first.
    address = bench.address("generator")
    output = RigolDG1062("generator", address, visalib="@py", timeout=PATIENCE).ch1
    bench.show_white()
    output.impedance("HighZ")
    output.apply(waveform="SQU", freq=1000, ampl=3.3, offset=1.65, phase=0)
    output.duty_cycle(40)
    assert (output.impedance(), output.waveform(), output.freq()) == ("HighZ", "SQU", 1000)
    bench.wait(2)
    return {"amps": float(bench.ask("supply", ":MEAS:CURR? CH2"))}


def mettler_toledo(bench: Bench) -> Readings:
    from mettler_toledo_device import MettlerToledoDevice

    balance = MettlerToledoDevice(port=bench.terminal("balance"), timeout=PATIENCE)
    assert balance.zero_stable()
    bench.ask("operator", "ASK 1 balance on")
    weight, unit = balance.get_weight_stable()
    assert unit == "g"
    return {"grams": weight}


def grbl_streamer(bench: Bench) -> Readings:
    from grbl_streamer import GrblStreamer

    def until(happened: Callable[[], bool]) -> None:
        deadline = time.monotonic() + PATIENCE
        while not happened():
            assert time.monotonic() < deadline, events
            bench.wait(5)
            time.sleep(0.05)

    events: list[str] = []
    stage = GrblStreamer(lambda event, *_: events.append(event))
    stage.cnect(bench.terminal("stage"))
    try:
        until(lambda: "on_boot" in events)
        stage.homing()
        stage.poll_start()
        until(lambda: stage.cmode == "Idle")
        stage.send_immediately("G53 G0 X-120.5 Y-45.5")
        until(lambda: stage.cmode == "Idle" and stage.cmpos[0] < -100)
    finally:
        stage.disconnect()
    assert "on_error" not in events, events
    return {"x": stage.cmpos[0], "y": stage.cmpos[1]}


main(qcodes_34461a, qcodes_dg1000z, mettler_toledo, grbl_streamer)
