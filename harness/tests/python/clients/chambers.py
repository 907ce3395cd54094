"""Each client asks for 50 degC and 80 %, and reads the air two hours later."""

from bench import HOST, PATIENCE, Bench, Readings, main


def espec_pr3j(bench: Bench) -> Readings:
    from espec_pr3j import EspecPr3j, OperationMode

    chamber = EspecPr3j(resource_path=bench.address("chamber"), communication_timeout=60_000)
    # The client cannot read a limit below zero.
    chamber.set_temperature_limits(upper_limit=90, lower_limit=5)
    chamber.set_target_temperature(50)
    chamber.set_target_humidity(80)
    chamber.set_mode(OperationMode.CONSTANT)
    bench.wait(7200)
    assert chamber.get_temperature_status().target_temperature == 50
    air = chamber.get_test_area_state()
    return {"temperature": air.current_temperature, "humidity": air.current_humidity}


def pymodbus_f4t(bench: Bench) -> Readings:
    from pymodbus.client import ModbusTcpClient

    celsius, automatic, on = 15, 10, 63
    with ModbusTcpClient(HOST, port=bench.port("chamber"), timeout=PATIENCE) as client:
        real = client.DATATYPE.FLOAT32
        for register, value in [(6730, celsius), (2730, automatic), (2890, automatic), (16594, on)]:
            assert not client.write_register(register, value).isError()
        for register, setpoint in [(2782, 50.0), (2942, 80.0)]:
            words = client.convert_to_registers(setpoint, real, word_order="little")
            assert not client.write_registers(register, words).isError()
        assert client.read_holding_registers(5).exception_code == 2
        bench.wait(7200)

        def read(register: int) -> float:
            words = client.read_holding_registers(register, count=2).registers
            value = client.convert_from_registers(words, real, word_order="little")
            assert isinstance(value, float)
            return value

        return {"temperature": read(2820), "humidity": read(2980)}


main(espec_pr3j, pymodbus_f4t)
