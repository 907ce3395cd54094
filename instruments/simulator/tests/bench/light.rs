use crate::rig::*;

const WHITE: [u8; 3] = [255; 3];
const CENTRE: [f64; 2] = [WIDTH / 2.0, HEIGHT / 2.0];

/// A lit, white panel that is still cold, with a zeroed meter at its centre.
fn cold(values: &[(&str, f64)], faults: &[&str]) -> Rig {
    let mut rig = Rig::new(values, faults);
    rig.meter.ask("LUS,1");
    rig.meter.ask("ZRC");
    rig.stage.ask("$H");
    rig.move_to(CENTRE);
    rig.fill(WHITE);
    rig.power_on();
    rig
}

fn warm(values: &[(&str, f64)], faults: &[&str]) -> Rig {
    let mut rig = cold(values, faults);
    rig.wait(1200.0);
    rig
}

/// x, y and luminance.
fn read(rig: &mut Rig) -> [f64; 3] {
    let reply = rig.meter.ask("MES,2");
    let fields: Vec<&str> = reply.split(',').collect();
    assert_eq!(fields[..3], ["OK00", "P1", "0"]);
    assert!([3, 4, 5, 7, 8, 9, 10].iter().all(|&i| fields[i].len() == 9), "{reply}");
    [3, 4, 5].map(|index| fields[index].parse().unwrap())
}

#[track_caller]
fn assert_luminance(rig: &mut Rig, expected: f64) {
    assert_near(read(rig)[2], expected, expected * 0.005 + 2e-4);
}

#[test]
fn the_meter_starts_unzeroed_and_in_foot_lamberts() {
    let mut rig = Rig::new(&[("stray_light", 34.26259)], &[]);
    let identity = rig.meter.ask("IDO,0,1");
    assert!(identity.starts_with("OK00,CA-410,00800,CA-P410         ,Ver.1.80.0002,SIM"));
    for (command, reply) in [
        ("COM,1", "OK00"),
        ("MES,2", "ER10"),
        ("STR,23", "OK00,0"),
        ("STR,6", "OK00,0"),
        ("SCS,4,60.000", "ER10"),
        ("SCS,4,59.94", "OK00"),
        ("STR,28", "OK00,59.94"),
        ("lus,1", "ER10"),
        ("ZRC", "OK00"),
        ("STR,23", "OK00,2"),
    ] {
        assert_eq!(rig.meter.ask(command), reply, "{command}");
    }
    assert_near(rig.now(), 10.0, 0.2);
    assert_luminance(&mut rig, 10.0);
    rig.meter.ask("LUS,1");
    assert_luminance(&mut rig, 34.26);

    // Room light is D65: 6504 K, with a Duv of 0.0032.
    rig.meter.ask("MDS,1");
    let reply = rig.meter.ask("MES,1");
    let fields: Vec<&str> = reply.split(',').collect();
    assert_near(fields[3].parse().unwrap(), 6504.0, 40.0);
    assert_near(fields[4].parse().unwrap(), 0.0032, 0.0005);
    rig.control.ask("SET stray_light=20000");
    assert_eq!(rig.meter.ask("MES,1"), "ER22");
}

#[test]
fn the_thirteen_points_have_the_named_statistics() {
    let values = [("luminance.average", 250.0), ("uniformity.5", 76.0), ("variation.13", 1.6)];
    let mut rig = warm(&values, &[]);
    let mut readings = Vec::new();
    for point in panel().points {
        rig.move_to(point);
        readings.push(read(&mut rig)[2]);
    }
    let ratio = |points: &[f64]| {
        let least = points.iter().copied().fold(f64::MAX, f64::min);
        least / points.iter().copied().fold(0.0, f64::max)
    };
    assert_near(readings[..5].iter().sum::<f64>() / 5.0, 250.0, 0.6);
    assert_near(ratio(&readings[..5]), 0.76, 0.004);
    assert_near(ratio(&readings), 1.0 / 1.6, 0.004);
}

#[test]
fn the_meter_sees_the_pattern_under_it() {
    let values = [
        ("luminance.p1", 400.0),
        ("contrast", 800.0),
        ("chromaticity.red.x", 0.73),
        ("chromaticity.red.y", 0.35),
    ];
    let mut rig = warm(&values, &[]);
    for (colour, x, y) in [
        (WHITE, 0.313, 0.329),
        ([255, 0, 0], 0.73, 0.35),
        ([0, 255, 0], 0.3, 0.6),
        ([0, 0, 255], 0.15, 0.06),
    ] {
        rig.fill(colour);
        let reading = read(&mut rig);
        assert_near(reading[0], x, 0.0008);
        assert_near(reading[1], y, 0.0008);
    }
    rig.fill([128; 3]);
    assert_luminance(&mut rig, 0.5 + 399.5 * (128.0_f64 / 255.0).powf(2.2));
    rig.draw(|x, _| if x < COLUMNS / 4 { WHITE } else { [0; 3] });
    assert_luminance(&mut rig, 0.503);
}

#[test]
fn the_backlight_warms_up_and_needs_all_four_signals() {
    let mut rig = cold(&[("luminance.p1", 300.0)], &[]);
    assert_luminance(&mut rig, 324.0);
    rig.wait(1200.0);
    for line in 0..4 {
        assert_luminance(&mut rig, 300.0);
        rig.switch("clear", &[line]);
        assert_luminance(&mut rig, 0.003);
        rig.switch("set", &[line]);
    }
    rig.switch("clear", &[3]);
    rig.wait(36_000.0);
    rig.switch("set", &[3]);
    assert_luminance(&mut rig, 324.0);
}

#[test]
fn heat_dims_a_panel_whose_luminance_is_not_named() {
    let room = read(&mut warm(&[], &[]))[2];
    assert!(read(&mut warm(&[("ambient.temperature", 50.0)], &[]))[2] < room * 0.97);
    let named = [("ambient.temperature", 50.0), ("luminance.p1", 280.0)];
    assert_luminance(&mut warm(&named, &[]), 280.0);
}

#[test]
fn faults_of_the_picture() {
    let mut rig = warm(&[("luminance.p1", 300.0)], &[]);
    rig.fault("frozen-pattern");
    rig.fill([0; 3]);
    assert_luminance(&mut rig, 300.0);
    assert_eq!(rig.control.ask("CLEAR"), "ok");
    rig.fault("limited-range");
    let black = read(&mut rig)[2];
    rig.fill(WHITE);
    assert_near(read(&mut rig)[2] / black, 256.0, 5.0);
}

#[test]
fn faults_of_the_probe() {
    let values = [("luminance.p6", 200.0)];
    let mut rig = warm(&values, &["meter-drift"]);
    assert!(rig.meter.ask("MES,2").starts_with("OK02,"));
    assert_eq!(rig.meter.ask("STR,23"), "OK00,1");
    rig.meter.ask("ZRC");
    rig.move_to([10.0, 10.0]);
    assert_luminance(&mut rig, 200.0);

    // A 27 mm spot hangs 15 % over a corner.
    rig.fault("wide-probe");
    assert!(rig.meter.ask("IDO,0,1").contains("CA-P427"));
    assert_near(read(&mut rig)[2], 170.0, 4.0);
    rig.fault("capped-probe");
    assert!(rig.meter.ask("MES,2").starts_with("OK04,"));
}

#[test]
fn faults_of_the_stage_show_only_in_the_light() {
    let mut rig = warm(&[("luminance.p1", 300.0), ("luminance.p10", 200.0)], &[]);
    let right_edge = [WIDTH - 10.0, HEIGHT / 2.0];
    rig.move_to(right_edge);
    rig.fault("stalled-stage");
    rig.move_to(CENTRE);
    assert_luminance(&mut rig, 200.0);

    // The segment of a circle beyond 0.6 of its radius is 14 % of it.
    rig.fault("shifted-stage");
    assert_near(read(&mut rig)[2], 171.5, 8.0);
}
