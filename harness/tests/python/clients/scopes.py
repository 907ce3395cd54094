"""Each client reads VCCS on channel 1, through a 10:1 probe, and scales it by its own formula."""

from statistics import fmean

import numpy as np
from bench import HOST, PATIENCE, Bench, Readings, main
from numpy.typing import ArrayLike
from sigrok import sigrok

# For the clients that have no call for these. The offset is there to show a wrong sign.
RIGOL_SETTINGS = ":CHAN1:PROB 10;:CHAN1:SCAL 0.5;:CHAN1:OFFS -1.5;:TIM:SCAL 2e-4"
TRIGGER = ":TRIG:EDGE:SOUR CHAN1;:TRIG:EDGE:SLOP POS;:TRIG:EDGE:LEV 1.6"


def rail_rises(bench: Bench) -> None:
    bench.supply(1, 3.3)
    bench.open_vccs()


def edge(times: ArrayLike, volts: ArrayLike) -> Readings:
    """The final level, the time from 10 % to 90 % of it, and when it passed 1.6 V."""
    times, volts = np.asarray(times, float), np.asarray(volts, float)
    level = volts[-len(volts) // 20 :].mean()
    # Counting the samples below a level is not misled by noise, as the first one above it is.
    start, trigger, end = (times[(volts < at).sum()] for at in [0.1 * level, 1.6, 0.9 * level])
    return {"volts": level, "rise_time": end - start, "trigger": trigger}


def qcodes_ds1000z(bench: Bench) -> Readings:
    from qcodes.instrument_drivers.rigol import RigolDS1074Z

    scope = RigolDS1074Z("scope", bench.address("scope"), visalib="@py", timeout=PATIENCE)
    scope.write(RIGOL_SETTINGS)
    scope.trigger_edge_source("ch1")
    scope.trigger_edge_slope("positive")
    scope.trigger_level(1.6)
    scope.ask(":SING;*OPC?")
    rail_rises(bench)
    return edge(scope.time_axis(), scope.channels[0].trace())


def sigrok_ds1000z(bench: Bench) -> Readings:
    bench.ask("scope", f"{RIGOL_SETTINGS};*OPC?")
    rail_rises(bench)
    return {"volts": fmean(sigrok(bench, "rigol-ds", "scope", "--frames 1 --channels CH1")["CH1"])}


def pydho800(bench: Bench) -> Readings:
    from labdevices.oscilloscope import OscilloscopeRunMode
    from pydho800.pydho800 import PYDHO800

    bench.ask("scope", f"{RIGOL_SETTINGS};{TRIGGER};*OPC?")
    with PYDHO800(address=HOST, port=bench.port("scope")) as scope:
        scope.set_run_mode(OscilloscopeRunMode.SINGLE)
        assert scope.get_timebase_scale() == 2e-4
        rail_rises(bench)
        assert scope.get_run_mode() == OscilloscopeRunMode.STOP
        trace = scope.query_waveform(0)
    return edge(trace["x"], trace["y"])


def pymeasure_infiniivision(bench: Bench) -> Readings:
    from pymeasure.instruments.keysight import KeysightDSOX1102G

    scope = KeysightDSOX1102G(bench.address("scope"), visa_library="@py")
    scope.adapter.connection.timeout = PATIENCE * 1000
    scope.ch1.setup(probe_attenuation=10, scale=0.5)
    scope.ch1.offset = 1.5
    scope.timebase_setup(offset=0, scale=2e-4)
    scope.write(TRIGGER)
    scope.single()
    rail_rises(bench)
    # The first preamble is a bare zero, as a real one sometimes is, and the client asks only once.
    scope.ask(":WAV:PRE?")
    volts, preamble = scope.download_data("channel1", points=2000)
    assert not scope.check_errors()
    return edge(preamble["xorigin"] + preamble["xincrement"] * np.arange(len(volts)), volts)


def pymeasure_sds(bench: Bench) -> Readings:
    """Teledyne sells the SDS1204X-E as the T3DSO1204."""
    from pymeasure.instruments.lecroy import LeCroyT3DSO1204

    lines = {"read_termination": "\n", "write_termination": "\n"}
    scope = LeCroyT3DSO1204(bench.address("scope"), visa_library="@py", **lines)
    # The client reads a download until it times out.
    scope.adapter.connection.timeout = 6000
    scope.memory_size = 14e3
    scope.ch_1.setup(display=True, probe_attenuation=10, scale=0.5, offset=-1.5)
    scope.timebase_setup(scale=2e-4, offset=0)
    scope.trigger_select = ("edge", "c1", "off")
    scope.ch_1.setup(trigger_slope="positive", trigger_level=1.6)
    scope.single()
    rail_rises(bench)
    volts, times, _ = scope.download_waveform("c1")
    return edge(times, volts)


def tbs2000b(bench: Bench) -> Readings:
    from Tektronix_TBS2000B_control.oscilloscope_control import Oscilloscope

    scope = Oscilloscope(bench.address("scope"))
    scope.inst.write(":CH1:PRO:GAIN 0.1;:CH1:SCA 0.5;:CH1:OFFS 1.5")
    rail_rises(bench)
    _, volts = scope.Sampling("CH1")
    assert scope.inst.query("ALLEV?").startswith("0,")
    return {"volts": volts["CH1"].mean()}


main(qcodes_ds1000z, sigrok_ds1000z, pydho800, pymeasure_infiniivision, pymeasure_sds, tbs2000b)
