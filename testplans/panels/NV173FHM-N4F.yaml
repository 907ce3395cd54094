model: NV173FHM-N4F
maker: BOE
description: 17.3 inch, 1920 x 1080, 60 Hz
datasheet: Final product specification of 2020-03-25, revision 0
interface: edp
mode: normally_black

geometry:
  section: "1.4, 4.3"
  width: 381.888 mm
  height: 214.812 mm
  columns: 1920
  rows: 1080
  bits: 8
  # Points 6 to 13 lie this far inside the picture. The figure is Innolux's, unverified for BOE.
  edge_margin: 10 mm

# Absolute maxima.
ratings:
  section: "2.0, 3.2"
  vccs: 4.0 V
  # 2.0 rates neither the LED rail nor its control lines by name. These are the operating maxima
  # of 3.2, the highest voltages that the sheet calls safe.
  led: 21 V
  control: 3.6 V
  storage_temperature: { min: -20 degC, max: 60 degC }
  operating_temperature: { min: 0 degC, max: 50 degC }
  humidity: 95 %
  wet_bulb: 39 degC

conditions:
  section: "1.4, 2.0 note 2, 3.1 note 1, 3.2 note 1, 4.1, 6.1"
  vccs: 3.3 V
  led: 12 V
  # The current limits name no rate; this is the one timing of 6.1.
  refresh_rate: 60 Hz
  warm_up: 30 min
  temperature: { min: 23 degC, max: 27 degC }
  # The sheet sets no humidity for its tests, so this is all that it allows in operation.
  humidity: { min: 0 %, max: 95 % }
  # The text names neither pattern nor ramp. Black is Innolux's choice, and 0.5 ms is the fastest
  # that T1 and T17 allow. Both are unverified.
  inrush_pattern: black
  inrush_ramp: 0.5 ms
  power_pattern: mosaic

# What LED_PWM takes. The greatest duty is 100 %.
pwm:
  section: "3.2"
  frequency: { min: 200 Hz, max: 2 kHz }
  least_duty: 5 %
  # The sheet names none, so this is the least that it allows.
  test_frequency: 200 Hz

# The least delays that the bench must keep; "above" a figure is taken as 1 ms more. The text does
# not say what each interval times. T1 to T12 fit the eDP numbering; T13 to T18 are unverified.
sequence:
  section: "8.0"
  # T3 lets the panel take 200 ms to raise HPD, and T8 adds more than 50 ms of valid video.
  vccs_to_enable: 251 ms
  # T13 to T16 have the same limit, so it does not matter which is which.
  led_to_pwm: 1 ms
  pwm_to_enable: 1 ms
  enable_off_to_pwm_off: 1 ms
  pwm_off_to_led_off: 1 ms
  enable_off_to_vccs_off: 2 ms # T9 + T10
  off_time: 500 ms # T12

label:
  section: "13.0 table 16"
  layouts: [PPGFYYMEEEENNNNNN]
  fields:
    product: { letter: P }
    grade: { letter: G }
    factory: { letter: F } # The table heads it "B8". It has no line, day or revision.
    year: { letter: Y, from: 2000 }
    # The sheet does not say how October to December are written.
    month: { letter: M, codes: "123456789", from: 1, incomplete: true }
    extension: { letter: E }
    number: { letter: N }

reliability:
  section: "11.0"
  high_temperature_storage: { temperature: 60 degC, humidity: 60 %, duration: 240 h }
  low_temperature_storage: { temperature: -20 degC, duration: 240 h }
  # The half hour is read as the time at each temperature. No chamber holds a humidity at -20 degC.
  thermal_shock:
    { cold: -20 degC, hot: 60 degC, humidity: 60 %, humidity_tolerance: 3 %, dwell: 30 min, cycles: 100 }
  high_temperature_operation: { temperature: 50 degC, humidity: 60 %, duration: 240 h }
  low_temperature_operation: { temperature: 0 degC, duration: 240 h }
  humidity_operation: { temperature: 50 degC, humidity: 80 %, duration: 240 h }
  # The sheet names no recovery time, and a criterion only for ESD. The rest are Innolux's.
  recovery: 2 h
  visual_criterion: The picture is normal, with no line defect and no unevenness that is plain to see.
  esd:
    powered: true
    conditions: >-
      Discharge 150 pF through 330 ohm at +/-8 kV by contact and +/-15 kV through air, at 25 degC and
      60 % humidity.
    criterion: Nothing is broken. An upset that clears by itself or with a restart is allowed.
  shock:
    powered: false
    conditions: >-
      One half-sine pulse of 220 G and 2 ms in each of +X, -X, +Y, -Y, +Z and -Z, at 25 degC and 60 %
      humidity, in a holder too stiff to let the panel bend or twist.
    criterion: The picture is normal, with no line defect and no unevenness that is plain to see.
  vibration:
    powered: false
    # The sheet gives the hour as a sweep rate. It is read as one sweep an axis.
    conditions: >-
      One 1 h sine sweep of 10 to 500 Hz at 1.5 G along each of X, Y and Z, at 25 degC and 60 %
      humidity, in a holder too stiff to let the panel bend or twist.
    criterion: The picture is normal, with no line defect and no unevenness that is plain to see.

optics:
  section: "4.2 notes 6 and 7, 4.3"
  rise: to_white
  # The sheet gives no method. Its typical primaries reach its typical 100 % as an area ratio
  # (101.7 %), and not as coverage (98.7 %).
  gamut: { method: area_ratio, of: dci_p3, plane: xy }
  # "From L64 to L192".
  crosstalk_greys: [64, 128, 192]

edid:
  section: "16.0"
  manufacturer: BOE
  product_code: 0x08C5
  other_names: [NV17N4F]
  refresh_rate: 60 Hz
  pixel_clock: 147.84 MHz
  red: [0.692, 0.318]
  green: [0.267, 0.683]
  blue: [0.151, 0.055]

limits:
  vccs.voltage: { min: 3.0 V, typ: 3.3 V, max: 3.6 V, owner: bench, section: "3.1" }
  vccs.rise_time: { min: 0.5 ms, max: 10 ms, owner: bench, section: "8.0 T1" }
  vccs.inrush: { max: 2 A, section: "3.1" }
  vccs.current.mosaic: { max: 242.4 mA, section: "3.1" }
  vccs.current.red: { max: 424.2 mA, section: "3.1" }
  vccs.current.green: { max: 424.2 mA, section: "3.1" }
  vccs.current.blue: { max: 424.2 mA, section: "3.1" }

  led.voltage: { min: 6 V, typ: 12 V, max: 21 V, owner: bench, section: "3.2" }
  led.rise_time: { min: 0.5 ms, owner: bench, section: "8.0 T17" }
  led.inrush: { max: 1.5 A, section: "3.2" }
  led.current: { max: 633 mA, section: "3.2" }

  # Plus and minus 10 % of 3.3 V, peak to peak.
  vccs.ripple: { max: 660 mV, owner: bench, section: "3.1" }
  vccs.fall_time: { min: 0.5 ms, max: 10 ms, owner: bench, section: "8.0 T11" }
  led.fall_time: { min: 0.5 ms, owner: bench, section: "8.0 T18" }
  sequence.vccs_to_enable: { min: 200 ms, owner: bench, section: "8.0 T3 + T4 + T5 + T6 + T8" }
  sequence.led_to_pwm: { min: 0 ms, owner: bench, section: "8.0 T13 to T16" }
  sequence.pwm_to_enable: { min: 0 ms, owner: bench, section: "8.0 T13 to T16" }
  sequence.enable_off_to_pwm_off: { min: 0 ms, owner: bench, section: "8.0 T13 to T16" }
  sequence.pwm_off_to_led_off: { min: 0 ms, owner: bench, section: "8.0 T13 to T16" }
  sequence.enable_off_to_vccs_off: { min: 0 ms, owner: bench, section: "8.0 T9 + T10" }
  sequence.off_time: { min: 500 ms, owner: bench, section: "8.0 T12" }

  # A low level has no minimum here: noise around the sheet's 0 V would break it.
  led_pwm.high: { min: 2 V, max: 3.6 V, owner: bench, section: "3.2" }
  led_pwm.low: { max: 0.5 V, owner: bench, section: "3.2" }
  led_enable.high: { min: 2 V, max: 3.6 V, owner: bench, section: "3.2" }
  led_enable.low: { max: 0.5 V, owner: bench, section: "3.2" }
  hpd.high: { min: 2.25 V, max: 2.75 V, section: "6.2 table 10" }
  # The source's threshold for an unplugged panel.
  hpd.low: { max: 0.3 V, section: "6.2 table 10" }
  hpd.delay: { max: 200 ms, section: "8.0 T3" }

  # The sheet says only that the panel works over these ranges. Working is taken as giving half
  # to one and a half times the light that is due.
  corner.vccs.min: { min: 50 %, max: 150 %, section: "3.1" }
  corner.vccs.max: { min: 50 %, max: 150 %, section: "3.1" }
  corner.led.min: { min: 50 %, max: 150 %, section: "3.2" }
  corner.led.max: { min: 50 %, max: 150 %, section: "3.2" }
  corner.pwm.min_frequency: { min: 50 %, max: 150 %, section: "3.2" }
  corner.pwm.max_frequency: { min: 50 %, max: 150 %, section: "3.2" }
  corner.pwm.min_duty: { min: 50 %, max: 150 %, section: "3.2" }
  corner.pwm.shortest_pulse: { min: 50 %, max: 150 %, section: "3.2" }

  power.cell: { max: 0.8 W, section: "1.4, 3.1" }
  power.cell.red: { max: 1.4 W, section: "3.1" }
  power.cell.green: { max: 1.4 W, section: "3.1" }
  power.cell.blue: { max: 1.4 W, section: "3.1" }
  # 3.1 note 2 offers this only for reference, but 1.4 and 3.2 state it as a maximum.
  power.backlight: { max: 7.6 W, section: "1.4, 3.2" }
  # 3.1 calls 8.4 W typical and allows 9 W. That is 1.4 W + 7.6 W, the total on a full colour;
  # on the mosaic, section 1.4 makes 8.4 W the maximum.
  power.total: { max: 8.4 W, section: "1.4" }

  # The room may have 1 lx, which a surface that reflects 2 % turns into 1 x 0.02 / pi cd/m2.
  stray_light: { max: 0.00637 cd/m2, owner: bench, section: "4.1" }
  # Note 3 calls this the centre's luminance, but defines it as the mean of five points.
  luminance.average: { min: 425 cd/m2, typ: 500 cd/m2, section: "4.2" }
  # The table gives no unit; a minimum over a maximum can be 80 only in per cent.
  uniformity.5: { min: 80 %, section: "4.2" }
  uniformity.13: { min: 65 %, section: "4.2" }
  contrast: { min: 600, typ: 800, section: "4.2" }
  chromaticity.white.x: { min: 0.283, typ: 0.313, max: 0.343, section: "4.2" }
  chromaticity.white.y: { min: 0.299, typ: 0.329, max: 0.359, section: "4.2" }
  # No light has x + y above 1, as this typical red does. It is kept, since real reds fit its limits.
  chromaticity.red.x: { min: 0.662, typ: 0.692, max: 0.722, section: "4.2" }
  chromaticity.red.y: { min: 0.288, typ: 0.318, max: 0.348, section: "4.2" }
  chromaticity.green.x: { min: 0.237, typ: 0.267, max: 0.297, section: "4.2" }
  chromaticity.green.y: { min: 0.653, typ: 0.683, max: 0.713, section: "4.2" }
  chromaticity.blue.x: { min: 0.121, typ: 0.151, max: 0.181, section: "4.2" }
  chromaticity.blue.y: { min: 0.025, typ: 0.055, max: 0.085, section: "4.2" }
  gamut: { min: 95 %, typ: 100 %, section: "4.2" }
  gamma: { min: 2.0, typ: 2.2, max: 2.4, section: "4.2" }
  crosstalk: { max: 2 %, section: "4.2" }
  viewing_angle.left: { min: 80 deg, typ: 85 deg, section: "4.2" }
  viewing_angle.right: { min: 80 deg, typ: 85 deg, section: "4.2" }
  viewing_angle.up: { min: 80 deg, typ: 85 deg, section: "4.2" }
  viewing_angle.down: { min: 80 deg, typ: 85 deg, section: "4.2" }
  response.total: { typ: 16 ms, max: 25 ms, section: "4.2" }

  weight: { max: 500 g, section: "1.4, 10.1" }
  outline.width: { min: 389.588 mm, typ: 389.888 mm, max: 390.188 mm, section: "1.4, 10.1" }
  outline.height: { min: 226.712 mm, typ: 227.012 mm, max: 227.312 mm, section: "1.4, 10.1" }
  outline.height_with_pcb: { min: 237.812 mm, typ: 238.312 mm, max: 238.812 mm, section: "1.4, 10.1" }
  outline.thickness: { min: 3.1 mm, typ: 3.3 mm, max: 3.5 mm, section: "1.4, 10.1" }
  outline.thickness_with_pcb: { max: 3.5 mm, section: "1.4, 10.1" }
  outline.warp: { max: 0.5 mm, section: "15.0 note 1" }

# Lines of the datasheet that no step measures.
unmeasured:
  - what: absolute maximum ratings
    limit: as under `ratings`
    section: "2.0"
    reason: Stress at these levels may do damage, so the bench stays inside them.
  - what: surface hardness
    limit: 3H
    section: "1.4, 10.3"
    reason: The test scratches the polarizer.
  - what: CABC and BIST levels
    limit: high 2 to 3.6 V, low at most 0.5 V
    section: "3.1"
    reason: The bench leaves the pin open.
  - what: LED forward voltage
    limit: at most 5.65 V
    section: "3.2"
    reason: &bar The light bar lies behind the panel's own converter, and no pin reaches it.
  - what: LED forward current
    limit: typically 19.3 mA
    section: "3.2"
    reason: *bar
  - what: LED lifetime
    limit: at least 15000 h
    section: "3.2"
    reason: It takes nearly two years of running, and uses the panel up.
  - what: video timing
    limit: 143.4 to 152.2 MHz, 1103 to 1136 lines of 2167 to 2233 clocks
    section: "6.1"
    reason: The video source sets it, and the bench neither sees nor varies it.
  - what: main link signals
    limit: 100 to 1320 mV differential, 0 to 2 V common mode, at most 0.5 % spread and 150 ps skew
    section: "6.2 table 9"
    reason: &link It takes a link analyser or a scope of several GHz.
  - what: main link termination
    limit: 80 to 120 ohm differential, 40 to 60 ohm single-ended, at most 20 mA shorted
    section: "6.2 table 9"
    reason: *link
  - what: HPD pulses
    limit: interrupt 0.5 to 1 ms, time-out at least 2 ms
    section: "6.2 table 10"
    reason: The panel sends them on events of the link, which the bench cannot cause.
  - what: AUX signals
    limit: >-
      unit interval 0.4 to 0.7 us, 0.18 to 0.8 V differential, 0 to 2 V common mode,
      at most 0.3 V at turn-around
    section: "6.2 table 11"
    reason: *link
  - what: AUX termination
    limit: 80 to 120 ohm, at most 20 mA shorted
    section: "6.2 table 11"
    reason: *link
  - what: link coupling capacitors
    limit: 75 to 200 nF
    section: "6.2 tables 9 and 11"
    reason: They are parts of the video source, not of the panel.
  - what: power-on to black video (T2)
    limit: at most 200 ms
    section: "8.0"
    reason: &video It is timed against the video link, which the bench cannot see.
  - what: valid video to picture (T7)
    limit: at most 50 ms
    section: "8.0"
    reason: *video
  - what: video against the rails (T8 to T10)
    limit: T8 over 50 ms, T9 over 0, T10 under 500 ms
    section: "8.0"
    reason: *video
  - what: light leakage
    limit: none visible at the edges from 50 cm
    section: "10.4"
    reason: It is judged by eye in a room lit to 350 lx, and the bench is dark.
