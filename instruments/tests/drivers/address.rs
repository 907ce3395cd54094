use panelbench_instruments::{Address, drivers};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn host_and_port(text: &str) -> (String, u16) {
    match text.parse() {
        Ok(Address::Socket { host, port, .. }) => (host, port),
        other => panic!("{other:?}"),
    }
}

fn device(text: &str) -> String {
    match text.parse() {
        Ok(Address::Serial { device, .. }) => device,
        other => panic!("{other:?}"),
    }
}

#[test]
fn reads_visa_strings() {
    assert_eq!(host_and_port("TCPIP0::192.0.2.10::5555::SOCKET"), ("192.0.2.10".into(), 5555));
    assert_eq!(host_and_port("tcpip::[fe80::1]::5025::socket"), ("fe80::1".into(), 5025));
    assert_eq!(device("asrl/dev/ttyUSB0::instr"), "/dev/ttyUSB0");
    let third = if cfg!(windows) { "COM3" } else { "/dev/ttyS2" };
    assert_eq!(device("ASRL3::INSTR"), third);
    assert_eq!("/dev/fb0".parse(), Ok(Address::Path("/dev/fb0".into())));
}

#[test]
fn a_bad_address_is_told_its_fix() {
    for (text, fix) in [
        ("", "TCPIP::host::port::SOCKET"),
        ("TCPIP::192.0.2.10::INSTR", "VXI-11"),
        ("TCPIP::192.0.2.10::SOCKET", "TCPIP::host::port::SOCKET"),
        ("TCPIP::192.0.2.10::70000::SOCKET", "1 to 65535"),
        ("TCPIP::fe80::1::5555::SOCKET", "[an IPv6 address]"),
        ("ASRL::INSTR", "ASRL/dev/ttyUSB0::INSTR"),
        ("USB0::0x1AB1::0x04CE::DS1ZA171004155::INSTR", "not supported"),
        ("GPIB0::5::INSTR", "not supported"),
    ] {
        let message = text.parse::<Address>().unwrap_err();
        assert!(message.contains(fix), "{message}");
    }
}

#[test]
fn only_the_framebuffer_takes_a_path() {
    let path = "/dev/ttyUSB0".parse().unwrap();
    let port = "ASRL/dev/ttyUSB0::INSTR".parse().unwrap();
    for driver in drivers() {
        let is_framebuffer = driver.name == "framebuffer";
        assert_eq!(driver.accepts(&path).is_ok(), is_framebuffer);
        assert_eq!(driver.accepts(&port).is_ok(), !is_framebuffer);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn sockets_keep_their_host_and_port(host in "[a-z0-9.-]{1,20}", port in 1..=u16::MAX) {
        prop_assert_eq!(host_and_port(&format!("TCPIP::{host}::{port}::SOCKET")), (host, port));
    }

    #[test]
    fn whatever_parses_prints_as_written(
        text in "(TCPIP|asrl|é)?(::|[0-9]|\\[|\\]|\\PC){0,8}(::SOCKET|::INSTR)?",
    ) {
        if let Ok(address) = text.parse::<Address>() {
            prop_assert_eq!(address.to_string(), text.trim());
        }
    }
}
