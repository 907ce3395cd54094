"""Each client reads white at the centre of a warm panel."""

import contextlib

from bench import Bench, Readings, main


def from_tristimulus(x: float, y: float, z: float) -> Readings:
    return {"luminance": y, "x": x / (x + y + z), "y": y / (x + y + z)}


def psychopy_pr655(bench: Bench) -> Readings:
    from psychopy_photoresearch import PR655

    bench.show_white()
    meter = PR655(bench.terminal("meter"))
    assert meter.OK
    # The client leaves the unit as it finds it. Its `measure` also wants a spectrum, and the
    # virtual panel has none.
    meter.sendMessage("SU1", timeout=30)
    meter.sendMessage("M0", timeout=30)
    _, _, luminance, x, y = meter.getLastXY()
    return {"luminance": luminance, "x": x, "y": y}


def specio_cr100(bench: Bench) -> Readings:
    from specio.device_implementations.colorimetry_research import CRColorimeter

    bench.show_white()
    # The client has no call for these, and the simulated meter starts with both set wrongly.
    bench.converse("meter", "SM SyncMode 0\n", b"No errors\r\n")
    bench.converse("meter", "SM UserCalibMode 0\n", b"No errors\r\n")
    # It gives each reply 25 ms, which a busy machine can miss, and then fails to parse it.
    for _ in range(50):
        with contextlib.suppress(LookupError, ValueError):
            return from_tristimulus(*CRColorimeter(bench.terminal("meter")).measure().XYZ)
    raise TimeoutError("the client never got through a reading")


def klein_k10a(bench: Bench) -> Readings:
    from klein_colorimeter import KClmtr

    bench.show_white()
    meter = KClmtr()
    assert meter.connect(bench.terminal("meter"))
    meter.setAimingLights(False)
    # It takes the meter a few readings to find its range.
    reading = [meter.getNextMeasurement() for _ in range(5)][-1]
    assert reading.errorcode == 0, reading.errorcode
    return from_tristimulus(reading.getBigX(), reading.getBigY(), reading.getBigZ())


main(psychopy_pr655, specio_cr100, klein_k10a)
