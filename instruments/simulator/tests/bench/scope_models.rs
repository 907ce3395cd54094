//! What the other scopes do that a DS1000Z does not.

use crate::rig::*;

fn rig(model: &str) -> Rig {
    let mut wiring = wiring();
    let scope = wiring.instruments.iter_mut().find(|(name, _)| name == "scope");
    scope.unwrap().1 = model.into();
    Rig::of(&wiring, &options(&[], &[]))
}

#[test]
fn a_dho_gives_words_and_the_length_of_its_window() {
    let scope = &mut rig("rigol-dho").scope;
    scope.set(":CHAN1:SCAL 0.5;OFFS -1.5;:ACQ:MDEP 10000;:STOP");
    scope.set(":WAV:MODE RAW;FORM WORD;STAR 1;STOP 50");
    assert_eq!(scope.ask(":ACQ:MDEP?;:WAV:POIN?;YREF?"), "1.0000e+04;50;32768");
    let bytes = scope.block(":WAV:DATA?");
    assert_eq!(bytes.len(), 100);
    // 0 V is three divisions of 7500 under the centre.
    assert_near(u16::from_le_bytes([bytes[0], bytes[1]]).into(), 32768.0 - 22500.0, 300.0);
}

#[test]
fn a_keysight_clears_its_events_as_they_are_read() {
    let mut rig = rig("keysight-infiniivision");
    rig.scope.set(":TRIG:LEV 1;:CHAN1:OFFS 1.5;:STOP;:SING");
    assert_eq!(rig.scope.ask(":OPER:COND?"), "+8");
    rig.wait(0.3);
    assert_eq!(rig.scope.ask(":OPER:COND?;:AER?;:AER?;:TER?"), "+40;+1;+0;+0");
    rig.scope.set(":TRIG:FORC");
    rig.wait(0.3);
    assert_eq!(rig.scope.ask(":OPER:COND?;*STB?;:TER?;:TER?"), "+0;1;+1;+0");
    assert_eq!(rig.scope.ask(":WAV:PRE?"), "+0");
    assert!(rig.scope.ask(":WAV:PRE?").ends_with(",+1.50000000E+00,+128"));
}

#[test]
fn a_siglent_repeats_headers_clamps_and_drops_a_hasty_poll() {
    let scope = &mut rig("siglent-sds").scope;
    assert_eq!(scope.ask("C1:VDIV 0.5;VDIV?"), "C1:VDIV 5.00E-01V");
    scope.send("CHDR OFF");
    assert_eq!(scope.ask("C1:VDIV 999;VDIV?;*ESR?"), "1.00E+02;128");
    assert_eq!(scope.ask("C2:VDIV 0.5;VDIV?"), "1.00E+00");
    assert_eq!(scope.ask("SAST?"), "Auto");
    scope.send("SAST?");
    assert_eq!(scope.ask("CHDR?"), "OFF");
}

#[test]
fn a_tektronix_starts_verbose_and_has_no_error_queue() {
    let scope = &mut rig("tektronix").scope;
    assert_eq!(scope.ask("CH1:SCA 0.1;SCA?"), ":CH1:SCALE 1.0000E-1");
    assert_eq!(scope.ask("HEAD OFF;:TRIG:A:EDGE:SLO?"), "RISE");
    assert_eq!(scope.ask("*CLS;:VERB OFF;:TRIG:A:EDGE:SLO?"), "RIS");
    assert_eq!(scope.ask("WFMO:YUN?;:CH1:AMPSVIAVOLT:ENABL ON;:WFMO:YUN?"), r#""V";"A""#);
    scope.send("SYST:ERR?");
    assert_eq!(scope.ask("*ESR?"), "32");
    assert_eq!(scope.ask("FAC;:HEAD?"), ":HEADER 1");
}
