//! The same bench over VXI-11, and with two instruments on one GPIB adapter.

use crate::support::{PANEL, Served, edited};

const VXI11: &str = "--over-vxi11 supply --over-vxi11 scope";
const GPIB: &str = "--over-gpib supply --over-gpib scope";

#[track_caller]
fn assert_left_safe(bench: &Served) {
    assert!(!bench.ask("clock", "STATE?").contains("=on"));
    assert_eq!(bench.ask("clock", "VIOLATIONS?"), "none");
}

fn incoming_passes(options: &str, address: &str) {
    let bench = Served::start(&format!("{options} --sim vccs.inrush=1.1 --sim led.current=0.45"));
    assert!(bench.address("scope").starts_with(address), "{}", bench.address("scope"));
    bench.incoming("").is("pass").finds("vccs.inrush", 1.1, 0.03).finds("led.current", 0.45, 0.005);
    assert_left_safe(&bench);
}

#[test]
fn incoming_passes_over_vxi11() {
    incoming_passes(VXI11, "TCPIP::127.0.0.1,");
}

#[test]
fn incoming_passes_through_a_network_adapter() {
    incoming_passes(GPIB, "PRLGX-TCPIP::");
}

#[cfg(unix)]
#[test]
fn incoming_passes_through_a_serial_adapter() {
    incoming_passes(&format!("{GPIB} --over-serial supply --over-serial scope"), "PRLGX-ASRL::");
}

#[test]
fn each_gets_back_in_step() {
    let faults = "--fault supply.late@MEAS --fault supply.dropped@4 --fault supply.doubled@9 \
                  --fault scope.cut-short@DATA --fault scope.missing@PRE --sim vccs.inrush=1.1";
    for options in [VXI11, GPIB] {
        let bench = Served::start(&format!("{options} {faults}"));
        bench.desk.write("plan.yaml", "name: test\nsteps: [power_on]");
        let run = bench.desk.run("plan.yaml", PANEL, "bench.yaml", "");
        run.is("pass").finds("vccs.inrush", 1.1, 0.03).finds("vccs.voltage", 3.28, 0.03);
        assert_left_safe(&bench);
    }
}

#[test]
fn a_scope_that_dies_does_not_keep_the_supply_off_the_bus() {
    let bench = Served::start(&format!("{GPIB} --fault scope.silent@DATA"));
    bench.incoming("").is("error").says("its GPIB address is 2");
    assert_left_safe(&bench);
}

#[test]
fn swapped_gpib_addresses_are_refused_before_power() {
    let bench = Served::start(GPIB);
    let fixture = edited(&bench.desk.read("bench.yaml"), "::1::INSTR", "::swapped");
    let fixture = edited(&edited(&fixture, "::2::INSTR", "::1::INSTR"), "::swapped", "::2::INSTR");
    bench.desk.write("bench.yaml", fixture);
    bench.incoming("").is("error").says("check the address and the driver");
    assert_eq!(bench.power_ons(), 0);
}
