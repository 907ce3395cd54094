//! The quirks of the CR-100 and the K-10A.

use crate::rig::*;

fn lit(model: &str, ends: (&'static str, u8)) -> (Rig, Client) {
    let mut wiring = wiring();
    wiring.instruments.iter_mut().find(|(name, _)| name == "meter").unwrap().1 = model.into();
    wiring.sites[0].stage = None;
    let mut rig = Rig::of(&wiring, &options(&[("luminance.p1", 300.0)], &[]));
    rig.power_on();
    rig.fill([255; 3]);
    rig.wait(2400.0);
    let meter = Client::open(rig.bench.address("meter").unwrap(), ends);
    (rig, meter)
}

#[test]
fn a_cr100_keeps_its_last_good_reading() {
    let (mut rig, mut meter) = lit("colorimetry-research-cr100", ("\r\n", b'\n'));
    assert_eq!(meter.ask("rc model"), "ER:-500:Invalid command:rc model");
    assert!(meter.ask("M").starts_with("ER:-300:M:"));
    assert!(meter.ask("SM SyncFreq 9").starts_with("ER:-522:"));
    assert_eq!(meter.ask("SM SyncMode 2"), "OK:0:SyncMode:No errors");
    assert_eq!(meter.ask("RS UserCalibMode"), "OK:0:RS UserCalibMode:Matrix");
    assert_eq!(meter.ask("SM UserCalibMode 0"), "OK:0:UserCalibMode:No errors");
    assert_eq!(meter.ask("M"), "OK:0:M:No errors");
    let reading = meter.ask("RM XYZ");
    assert_near(reading.split(',').nth(1).unwrap().parse().unwrap(), 300.0, 2.0);
    rig.fault("capped-probe");
    assert_eq!(meter.ask("M"), "ER:-305:M:Light intensity too low or unmeasurable");
    assert_eq!(meter.ask("RM XYZ"), reading);
}

#[test]
fn a_k10_needs_its_lights_off_and_time_to_find_its_range() {
    let (_rig, mut meter) = lit("klein-k10a", ("\r", b'>'));
    let mut ask = |command: &str, length: usize| {
        meter.send(command);
        meter.bytes(length)
    };
    assert!(ask("P0", 21).starts_with(b"P0K-10-A SIM"));
    assert!(ask("N5", 15).ends_with(b"<L>"));
    ask("L0", 5);
    assert_eq!([0; 3].map(|_| ask("N5", 15)[13]), *b"vvv");
    assert_eq!(ask("J8", 5), b"J8<0>");
    assert_eq!([0; 3].map(|_| ask("N5", 15)[13]), *b"vv0");
    // 300 is 0x4B00 times 2 to the power of 10 less 16.
    let reading = ask("N5", 15);
    assert_near(u16::from_be_bytes([reading[5], reading[6]]).into(), 0x4b00.into(), 128.0);
    assert_eq!(reading[7], 10);
}
