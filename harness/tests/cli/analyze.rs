//! `analyze waveform | colour | edid`.

use serde_json::Value;

use crate::support::{Desk, Finished, PANEL, repository};

fn analyze(kind: &str, contents: impl AsRef<[u8]>, options: &str) -> Finished {
    let desk = Desk::new();
    desk.write("file", contents);
    desk.panelbench(&format!("analyze {kind} file --json {options}"))
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    assert!(
        found.as_f64().is_some_and(|found| (found - expected).abs() <= tolerance),
        "{found} is not {expected}"
    );
}

/// 0 V to 2 V over 50 samples that are 1 us apart, so 40 us from 10 % to 90 %.
fn rows(row: impl Fn(i32, f64, f64) -> String) -> String {
    let volts = |index: i32| 2.0 * (f64::from(index - 200) / 50.0).clamp(0.0, 1.0);
    (0..600).map(|index| row(index, f64::from(index - 100) * 1e-6, volts(index)) + "\n").collect()
}

#[test]
fn one_ramp_reads_the_same_in_every_layout() {
    let plain = rows(|_, t, v| format!("{t:e},{v}"));
    let beside = |index: i32| match index {
        0 => "Record Length,600",
        6 => "Source,CH1",
        _ => ",",
    };
    let layouts = [
        plain.clone(),
        format!("Horizontal Units,us\nHorizontal Scale, 0.0001\nSecond,Volt\n{plain}"),
        format!("Bench 4, run 2\n\nTime (s),CH1 (V)\n{plain}\n,\nEnd of data"),
        format!("x-axis,1\nsecond,Volt\n-1.02e-4,\n-1.01e-4,\n{plain}").replace('\n', "\r"),
        format!("Model,MSO\nSample Interval,1e-6\nLabel,\nTIME,CH1\n{plain}").replace('\n', "\r\n"),
        format!(
            "X,CH1,Start,Increment,\nSequence,Volt,-1e-4,1e-6\n{}",
            rows(|i, _, v| format!("{i},{v},"))
        ),
        format!("CH1V,t0 = -1e-4s, tInc = 1e-6,\n{}", rows(|_, _, v| format!("{v},,"))),
        format!(";Rate,1e6\nSample,Time(S),CH1(V)\n{}", rows(|i, t, v| format!("{i},{t},{v}"))),
        format!(
            "Zeit;Kanal A\n(µs);(mV)\n\n{}",
            rows(|_, t, v| format!("{:.1};{:.1}", t * 1e6, v * 1e3))
        )
        .replace('.', ","),
        format!("# time_ms volts\n{}", rows(|_, t, v| format!("  {:.3}  {v}", t * 1e3)))
            .replace("# ", "#"),
        rows(|i, t, v| format!("{},,{t},{v},", beside(i))),
        rows(|_, t, v| format!("\"{t}\",\"{v}\"").replace('.', ",")),
    ];
    let utf16 = format!("\u{feff}{plain}")
        .replace(',', "\t")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for file in layouts.map(String::into_bytes).into_iter().chain([utf16]) {
        let start = String::from_utf8_lossy(&file[..60]).into_owned();
        let found = analyze("waveform", file, "").exits(0).json();
        assert_eq!(
            (&found["samples"], found["channels"].as_array().unwrap().len()),
            (&600.into(), 1),
            "{start}"
        );
        assert_near(&found["interval_s"], 1e-6, 1e-12);
        assert_near(&found["channels"][0]["max"], 2.0, 1e-9);
        assert_near(&found["channels"][0]["rise_s"], 40e-6, 0.1e-6);
        assert!(found["channels"][0]["fall_s"].is_null());
    }
}

#[test]
fn a_waveform_that_cannot_be_read_is_refused_with_its_reason() {
    let good = format!("time,volts\n{}", rows(|_, t, v| format!("{t:e},{v}")));
    for (text, reason) in [
        (String::new(), "no table of numbers"),
        (good.replacen(",2\n", ",two\n", 1), "file:252"),
        (good.replacen("volts\n", "volts\n#REF!,0\n", 1), "file:2"),
        (format!("{good}5e-4"), "column 2 has no value"),
        (format!("{good}1e-4,2\n"), "time runs backwards"),
        (format!("volts\n{}", rows(|_, _, v| v.to_string())), "neither a column of times"),
        (good.replace("time", "Frequency (Hz)"), "not a time"),
        (format!("time,volts\n{}", rows(|i, _, _| format!("{i},5,1,25"))), "more values than"),
    ] {
        analyze("waveform", text, "").exits(2).says(reason);
    }
}

#[test]
fn a_unit_in_a_heading_is_never_overlooked() {
    for heading in ["Time ms;CH1 mV", "Time（ms）;CH1（mV）", "Time\u{a0}in\u{a0}ms;CH1\u{a0}[mV]"]
    {
        let found = analyze("waveform", format!("{heading}\n0;0\n2;500\n4;500"), "").json();
        assert_near(&found["interval_s"], 0.002, 1e-12);
        assert_near(&found["channels"][0]["max"], 0.5, 1e-12);
    }
}

#[test]
fn colour_readings_that_cannot_be_right_are_refused() {
    let cgats = "BEGIN_DATA_FORMAT\nSAMPLE_NAME RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z\n\
                 END_DATA_FORMAT\nBEGIN_DATA\nwhite 100 100 100 100 95 100 108\nEND_DATA";
    analyze("colour", cgats, "").exits(2).says("8 values for 7 fields");
    let targets = "name,X,Y,Z,X,Y,Z\nwhite,95,100,108,80,90,99";
    analyze("colour", targets, "").exits(2).says("two columns are headed `X`");
    analyze("colour", "name,x,y,Y\nwhite,0.3,1e-320,300", "").exits(2).says("too large");
}

#[test]
fn a_saved_inrush_is_judged_by_the_rules_of_a_run() {
    let capture = |ramp: f64, peak: f64| {
        let row = |index: i32| {
            let share = (f64::from(index) * 2e-6 / (ramp / 0.8)).clamp(0.0, 1.0);
            let amperes = peak * (std::f64::consts::PI * share).sin();
            format!("{:e},{},{}\n", f64::from(index) * 2e-6, 3.3 * share, 0.1 * amperes)
        };
        format!("Time,CH1,CH2\n{}", (-2000..4000).map(row).collect::<String>())
    };
    let options = format!("--panel {PANEL} --current ch2 --gain 100mV/A");
    let good = analyze("waveform", capture(0.52e-3, 1.2), &options);
    good.is("pass").finds("vccs.inrush", 1.2, 0.01).finds("vccs.rise_time", 0.52e-3, 1e-6);
    analyze("waveform", capture(0.52e-3, 1.7), &options).is("fail").has("vccs.inrush", "fail");
    analyze("waveform", capture(2e-3, 1.2), &options).is("error").says("hides inrush");
    analyze("waveform", capture(0.52e-3, 1.2), &format!("--panel {PANEL} --current 2"))
        .exits(2)
        .says("--gain");
}

/// sRGB's primaries and white at 300 cd/m2, with a gamma of 2.2 over a black of 0.3.
fn patches(row: impl Fn([f64; 3], [f64; 3]) -> String) -> String {
    let grey = |level: f64| ([level; 3], [0.3127, 0.329, 0.3 + 299.7 * level.powf(2.2)]);
    let primaries = [
        ([1.0, 0.0, 0.0], [0.64, 0.33, 63.8]),
        ([0.0, 1.0, 0.0], [0.3, 0.6, 214.5]),
        ([0.0, 0.0, 1.0], [0.15, 0.06, 21.7]),
    ];
    let all = [0.0, 0.2, 0.4, 0.6, 0.8, 1.0].map(grey).into_iter().chain(primaries);
    all.map(|(drive, xyy)| row(drive, xyy) + "\n").collect()
}

#[test]
fn colour_readings_give_the_same_figures_in_every_form() {
    let joined = |drive: [f64; 3], full: f64, light: [f64; 3], joint: &str| {
        drive
            .map(|level| level * full)
            .iter()
            .chain(&light)
            .map(f64::to_string)
            .collect::<Vec<_>>()
            .join(joint)
    };
    let xyz = |[x, y, nits]: [f64; 3]| [x * nits / y, nits, (1.0 - x - y) * nits / y];
    let cgats = format!(
        "CTI3\nLUMINANCE_XYZ_CDM2 \"285 300 327\"\nBEGIN_DATA_FORMAT\nRGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z\n\
         END_DATA_FORMAT\nNUMBER_OF_SETS 9\nBEGIN_DATA\n{}END_DATA\n",
        patches(|drive, light| joined(drive, 100.0, xyz(light).map(|v| v / 3.0), " "))
    );
    let forms = [
        format!("R,G,B,X,Y,Z\n{}", patches(|drive, light| joined(drive, 255.0, xyz(light), ","))),
        format!("Panel 7\nr;g;b;x;y;Lv (cd/m²)\n\n{}", patches(|d, l| joined(d, 1023.0, l, ";")))
            .replace('.', ","),
        format!("R\tG\tB\tx\ty\tY\n{}", patches(|drive, light| joined(drive, 1.0, light, "\t"))),
        cgats.clone(),
    ];
    for form in forms {
        let run = analyze("colour", form, &format!("--panel {PANEL}"));
        let found = run.is("pass").json();
        assert_near(&found["white_luminance"], 300.0, 1e-6);
        assert_near(&found["contrast"], 1000.0, 1e-6);
        assert_near(&found["gamma"], 2.2, 1e-3);
        assert_near(&found["srgb_coverage"], 100.0, 1e-6);
        assert_near(&found["ntsc_coverage"], 68.46, 0.01);
    }
    analyze("colour", &cgats, "--panel NV173FHM-N4F").is("fail").has("gamut", "fail");
    analyze("colour", cgats.replace("END_DATA\n", ""), "").exits(2).says("cut short");
    analyze("colour", "R,G,B,X,Y,Z\n200,200,200,1,1,1", "").exits(2).says("full scale");
}

#[test]
fn a_drawing_is_a_whole_svg_file() {
    let desk = Desk::new();
    desk.write("ramp.csv", format!("time,<a&b>\n{}", rows(|_, t, v| format!("{t},{v}"))));
    desk.panelbench("analyze waveform ramp.csv --svg ramp.svg").exits(0).says("40 us");
    let text = desk.read("ramp.svg");
    let svg = roxmltree::Document::parse(&text).unwrap();
    assert!(svg.root_element().has_tag_name(("http://www.w3.org/2000/svg", "svg")));
    assert!(svg.descendants().any(|node| node.text() == Some("<a&b>")));
    desk.panelbench("analyze waveform ramp.csv --svg ramp.csv").exits(2);
}

fn reference(name: &str) -> Vec<u8> {
    std::fs::read(repository().join("../shared/data").join(name)).unwrap()
}

#[track_caller]
fn assert_matches(name: &str, found: &Value, expected: &Value) {
    for (key, due) in expected.as_object().unwrap() {
        let tolerance = |due: f64| match key.as_str() {
            "refresh_hz" => 0.01,
            "interval_s" => 1e-3 * due,
            "min" | "max" => 1e-6 * due.abs(),
            "rise_s" | "fall_s" => expected["tolerance"].as_f64().unwrap() * due,
            "white_luminance" => 0.005 * due,
            "black_luminance" | "contrast" => 0.01 * due,
            "white" | "red" | "green" | "blue" => 0.0002,
            "srgb_coverage" | "p3_coverage" => 0.2,
            "gamma" => 0.05,
            _ => 0.0,
        };
        let list = |value: &Value| value.as_array().cloned().unwrap_or(vec![value.clone()]);
        if key == "note" || key == "tolerance" {
            continue;
        }
        assert_eq!(list(&found[key]).len(), list(due).len(), "{name} {key}");
        for (found, due) in list(&found[key]).iter().zip(list(due)) {
            match (due.as_f64(), found.as_f64()) {
                _ if due.is_object() => assert_matches(name, found, &due),
                (Some(due), Some(found)) => assert!(
                    (found - due).abs() <= tolerance(due),
                    "{name} {key}: {found}, not {due}"
                ),
                _ => assert_eq!(found, &due, "{name} {key}"),
            }
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn real_files_give_their_expected_figures() {
    let expected: Value = serde_json::from_slice(&reference("expected.json")).unwrap();
    for (name, figures) in expected.as_object().unwrap() {
        let Some((folder, _)) = name.split_once('/') else { continue };
        let kind = if folder == "scope" { "waveform" } else { folder };
        assert_matches(name, &analyze(kind, reference(name), "").exits(0).json(), figures);
    }
}

#[test]
#[ignore = "needs the reference data"]
fn real_edids_pass_as_their_own_model_and_as_no_other() {
    for entry in std::fs::read_dir(repository().join("../shared/data/edid")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        for panel in crate::support::PANELS {
            let run =
                analyze("edid", reference(&format!("edid/{name}")), &format!("--panel {panel}"));
            run.is(if name.starts_with(&panel.to_lowercase()) { "pass" } else { "fail" });
        }
    }
    let changed = |at: usize, byte: u8, mend: bool| {
        let mut bytes = reference("edid/n156hhe-ga1.bin");
        if mend {
            bytes[127] = bytes[127].wrapping_add(bytes[at]).wrapping_sub(byte);
        }
        bytes[at] = byte;
        analyze("edid", bytes, "--panel N156HHE-GA1")
    };
    changed(10, 0x99, true).is("pass");
    changed(10, 0x99, false).is("fail").has("edid.checksum", "fail");
    changed(123, b'2', true).is("fail").says("it calls itself N156HHE-GA2");
    changed(55, 0x36, true).is("fail").has("edid.timing", "fail");
}
