"""Each client switches channel 1 on at 3.3 V, and reads what the panel then draws."""

from bench import HOST, PATIENCE, Bench, Readings, main
from sigrok import sigrok

LINES = {"read_termination": "\n", "write_termination": "\n", "timeout": PATIENCE * 1000}


def qcodes_dp832(bench: Bench) -> Readings:
    from qcodes.instrument_drivers.rigol import RigolDP832

    address = bench.address("supply")
    output = RigolDP832("supply", address, visalib="@py", terminator="\n", timeout=PATIENCE).ch1
    output.set_voltage(3.3)
    output.set_current(2)
    output.ovp_value(3.6)
    output.ovp_state("on")
    output.state("on")
    assert (output.ovp_value(), output.ovp_state(), output.state()) == (3.6, "ON", "ON")
    bench.open_vccs()
    assert output.mode() == "ConstantVoltage"
    return {"volts": output.voltage(), "amps": output.current()}


def sigrok_dp832(bench: Bench) -> Readings:
    for setting in ["voltage_target=3.3", "current_limit=2", "enabled=on"]:
        sigrok(bench, "scpi-pps", "supply", f"--channel-group 1 --config {setting} --set")
    bench.open_vccs()
    channels = sigrok(bench, "scpi-pps", "supply", "--samples 1")
    return {"volts": channels["V1"][0], "amps": channels["I1"][0]}


def python_vxi11_dp832(bench: Bench) -> Readings:
    import vxi11

    supply = vxi11.Instrument(HOST)
    # Naming the port leaves out the portmapper, which the simulator does not have.
    supply.client = vxi11.vxi11.CoreClient(HOST, bench.port("supply"))
    supply.timeout = PATIENCE
    supply.write(":APPL CH1,3.3,2")
    supply.write(":OUTP CH1,ON")
    supply.clear()
    bench.open_vccs()
    volts, amps, _ = supply.ask(":MEAS:ALL? CH1").split(",")
    supply.close()
    return {"volts": volts, "amps": amps}


def _pymeasure_e36312a(bench: Bench, adapter: object) -> Readings:
    from pymeasure.instruments.keysight import KeysightE36312A

    supply = KeysightE36312A(adapter)
    supply.ch_1.voltage_setpoint = 3.3
    supply.ch_1.current_limit = 2
    supply.ch_1.output_enabled = True
    assert supply.ch_1.output_enabled and not supply.check_errors()
    bench.open_vccs()
    return {"volts": supply.ch_1.voltage, "amps": supply.ch_1.current}


def pymeasure_e36312a(bench: Bench) -> Readings:
    from pymeasure.adapters import VISAAdapter

    return _pymeasure_e36312a(bench, VISAAdapter(bench.address("supply"), "@py", **LINES))


def pymeasure_prologix(bench: Bench) -> Readings:
    from pymeasure.adapters import PrologixAdapter

    resource = f"ASRL{bench.terminal('supply')}::INSTR"
    adapter = PrologixAdapter(resource, address=1, visa_library="@py", **LINES)
    # The client takes these as saved in the adapter, and the simulated one has them otherwise.
    adapter.write("++mode 1")
    adapter.write("++eot_enable 0")
    return _pymeasure_e36312a(bench, adapter)


def pymeasure_hmp4040(bench: Bench) -> Readings:
    from pymeasure.instruments.rohdeschwarz.hmp import HMP4040

    supply = HMP4040(bench.address("supply"), visa_library="@py", **LINES)
    supply.selected_channel = 1
    supply.voltage = 3.3
    supply.current = 2
    supply.set_channel_state(1, True)
    supply.output_enabled = True
    assert supply.output_enabled and not supply.check_errors()
    bench.open_vccs()
    return {"volts": supply.measured_voltage, "amps": supply.measured_current}


def spd3303x(bench: Bench) -> Readings:
    from spd3303x import SPD3303X

    # Despite its name, this opens any VISA resource.
    with SPD3303X.usb_device(bench.address("supply")) as supply:
        supply.CH1.set_voltage(3.3)
        supply.CH1.set_current(2)
        supply.CH1.set_output(True)
        assert float(supply.CH1.get_voltage()) == 3.3
        bench.open_vccs()
        return {"volts": supply.CH1.measure_voltage(), "amps": supply.CH1.measure_current()}


main(
    qcodes_dp832,
    sigrok_dp832,
    python_vxi11_dp832,
    pymeasure_e36312a,
    pymeasure_prologix,
    pymeasure_hmp4040,
    spd3303x,
)
