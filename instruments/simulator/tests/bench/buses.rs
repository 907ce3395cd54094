//! VXI-11 and a Prologix adapter, in their own bytes.

use panelbench_simulator::{Bench, Options};

use crate::rig::*;

fn connect(port: &str) -> Client {
    Client::open(&format!("TCPIP::127.0.0.1::{port}::SOCKET"), LINES)
}

/// Hexadecimal words, with `Z` for four of zero.
fn bytes(words: &str) -> Vec<u8> {
    let words = words.replace('Z', "0 0 0 0");
    words.split(' ').flat_map(|word| u32::from_str_radix(word, 16).unwrap().to_be_bytes()).collect()
}

#[test]
fn vxi11_holds_a_reply_until_it_is_read_or_cleared() {
    let options = Options { vxi11: vec!["supply".into()], ..Options::default() };
    let bench = Bench::start(&panel(), &wiring(), &options).unwrap();
    let port = bench.address("supply").unwrap().strip_prefix("TCPIP::127.0.0.1,").unwrap();
    let mut client = connect(port.strip_suffix("::INSTR").unwrap());
    // `*OPC?`, ended by the flag alone.
    let ask = ("80000044 3 0 2 607af 1 b Z 7 1388 0 8 5 2a4f5043 3f000000", "80000020 3 1 Z 0 5");
    for (call, reply) in [
        ("80000040 2 0 2 607af 1 a Z 1 0 0 5 696e7374 31000000", "80000028 2 1 Z 3 0 0 0"),
        ("80000040 2 0 2 607af 1 a Z 1 0 0 5 696e7374 30000000", "80000028 2 1 Z 0 7 0 5dc"),
        ask,
        ("80000040 4 0 2 607af 1 c Z 7 400 1388 0 0 0", "80000028 4 1 Z 0 4 2 310a0000"),
        ask,
        ("80000040 4 0 2 607af 1 c Z 7 1 1388 0 0 0", "80000028 4 1 Z 0 1 1 31000000"),
        ("80000038 5 0 2 607af 1 f Z 7 0 0 0", "8000001c 5 1 Z 0"),
        ("80000040 6 0 2 607af 1 c Z 7 400 1 0 0 0", "80000024 6 1 Z f 0 0"),
        ("8000002c 7 0 2 607af 1 17 Z 7", "8000001c 7 1 Z 0"),
        (ask.0, "80000020 3 1 Z 4 0"),
        ("80000038 1 0 2 186a0 2 3 Z 607af 1 6 0", "80000018 1 1 0 0 0 1"),
    ] {
        client.write(bytes(call));
        assert_eq!(client.bytes(bytes(reply).len()), bytes(reply), "{call}");
    }
}

#[test]
fn each_instrument_on_an_adapter_keeps_its_own_reply() {
    let options = Options { gpib: vec!["supply".into(), "scope".into()], ..Options::default() };
    let bench = Bench::start(&panel(), &wiring(), &options).unwrap();
    let port = bench.address("supply").unwrap().split("::").nth(2).unwrap();
    let scope = format!("PRLGX-TCPIP::127.0.0.1::{port}::2::INSTR");
    assert_eq!(bench.address("scope").unwrap(), scope);
    let mut client = connect(port);
    client.send("++mode 1\n++auto 0\n++eoi 1\n++eos 3\n++eot_enable 0\n++read_tmo_ms 1");
    client.send("++addr 1\n*IDN?\n++addr 2\n*IDN?");
    assert!(client.ask("++read eoi").contains("DS1"));
    assert!(client.ask("++addr 1\n++read eoi").contains("DP832"));
    assert_eq!(client.ask(":CURR 0.2E\x1b+1\n:CURR?\n++read eoi"), "2.000");
    assert!(client.ask("*IDN?\n++clr\n++read eoi\n++ver").starts_with("Prologix"));
}

#[test]
fn only_a_scpi_instrument_goes_on_a_bus_and_on_one() {
    let names = |name: &str| vec![name.to_owned()];
    for (options, words) in [
        (Options { gpib: names("meter"), ..Options::default() }, "does not speak SCPI"),
        (Options { gpib: names("scope"), vxi11: names("scope"), ..Options::default() }, "one way"),
    ] {
        let error = Bench::start(&panel(), &wiring(), &options).err().unwrap();
        assert!(error.to_string().contains(words), "{error}");
    }
}
