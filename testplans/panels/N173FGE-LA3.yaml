model: N173FGE-LA3
maker: Innolux
description: 17.3 inch, 1600 x 900, 60 Hz
datasheet: Approval specification 2.0 of 2012-05-08
interface: lvds
mode: normally_white

geometry:
  section: "1.2, 2, 4.4.3, 5.2 note (6)"
  width: 382.08 mm
  height: 214.92 mm
  columns: 1600
  rows: 900
  bits: 6
  # No limit uses points 6 to 13. The figure is from a sibling's datasheet.
  edge_margin: 10 mm

# Absolute maxima.
ratings:
  section: "3.1, 3.2.1"
  vccs: 4.0 V
  led: 28 V
  # In operation, 4.3.2 allows LED_EN and LED_PWM only 5 V.
  control: 5.5 V
  storage_temperature: { min: -20 degC, max: 60 degC }
  operating_temperature: { min: 0 degC, max: 50 degC }
  humidity: 90 %
  wet_bulb: 39 degC

conditions:
  section: "1.2 note (1), 4.3.1, 4.3.2, 5.1, 5.2 note (5)"
  vccs: 3.3 V
  led: 12 V
  refresh_rate: 60 Hz
  warm_up: 20 min
  temperature: { min: 23 degC, max: 27 degC }
  humidity: { min: 40 %, max: 60 % }
  inrush_pattern: black
  inrush_ramp: 0.5 ms
  power_pattern: mosaic

# What LED_PWM takes. The greatest duty is 100 %.
pwm:
  section: "4.3.2, notes (2), (3)"
  frequency: { min: 190 Hz, max: 1 kHz }
  # A second row allows 5 %, with a note on noise and flashes; 10 % is promised without one.
  least_duty: 10 %
  test_frequency: 200 Hz
  waterfall: { below: 1 kHz, least_multiple: 3, fraction: { min: 0.33, max: 0.66 } }

# The least delays that the bench must keep. The table gives the figures but not what each one
# times; that follows the usual LVDS sequence and is unverified.
sequence:
  section: "4.6"
  # t2 lets the source take 50 ms to start its video, and t5 adds 200 ms of valid video.
  vccs_to_enable: 250 ms
  led_to_pwm: 10 ms # tC
  pwm_to_enable: 10 ms # tE
  enable_off_to_pwm_off: 10 ms # tF
  pwm_off_to_led_off: 10 ms # tD
  enable_off_to_vccs_off: 200 ms # t6 + t3
  off_time: 500 ms # t4

label:
  section: "7.1"
  # The sheet, of 2012, still lists 1 to 9 for 2001 to 2009; 0 is added for 2010.
  layouts: [XXRRXXXYMDLNNNN]
  fields:
    revision: { letter: R } # Its place is from the maker's other datasheets.
    year: { letter: Y, codes: "1234567890", from: 2001, repeats: 10 }
    month: { letter: M, codes: 123456789ABC, from: 1 }
    day: { letter: D, codes: 123456789ABCDEFGHJKLMNPQRSTVWXY, from: 1 }
    line: { letter: L }
    number: { letter: N }

reliability:
  section: "6"
  high_temperature_storage: { temperature: 60 degC, duration: 240 h }
  low_temperature_storage: { temperature: -20 degC, duration: 240 h }
  # The sheet's hour a cycle leaves no time for a ramp. Each dwell is kept whole.
  thermal_shock: { cold: -20 degC, hot: 60 degC, dwell: 30 min, cycles: 100 }
  high_temperature_operation: { temperature: 50 degC, duration: 240 h }
  low_temperature_operation: { temperature: 0 degC, duration: 240 h }
  humidity_operation: { temperature: 50 degC, humidity: 80 %, duration: 240 h }
  recovery: 2 h
  visual_criterion: The picture is normal, with no line defect and no unevenness that is plain to see.
  esd:
    powered: true
    conditions: Discharge 150 pF through 330 ohm once a second, at +/-8 kV by contact and +/-15 kV through air.
    criterion: The picture is normal, with no line defect and no unevenness that is plain to see.
  shock:
    powered: false
    conditions: >-
      One half-sine pulse of 220 G and 2 ms in each of +X, -X, +Y, -Y, +Z and -Z, in a holder too
      stiff to let the panel bend or twist.
    criterion: The picture is normal, with no line defect and no unevenness that is plain to see.
  vibration:
    powered: false
    conditions: >-
      One 30 min sine sweep of 10 to 500 Hz at 1.5 G along each of X, Y and Z, in a holder too stiff
      to let the panel bend or twist.
    criterion: The picture is normal, with no line defect and no unevenness that is plain to see.

optics:
  section: "5.2 note (3)"
  # The figure that defines TR is from a sibling's datasheet: the names follow the crystal.
  rise: to_black

edid:
  section: "EDID appendix"
  manufacturer: CMN
  product_code: 0x1732
  refresh_rate: 60 Hz
  pixel_clock: 107.8 MHz
  red: [0.617, 0.337]
  green: [0.342, 0.588]
  blue: [0.156, 0.074]

limits:
  vccs.voltage: { min: 3.0 V, typ: 3.3 V, max: 3.6 V, owner: bench, section: "4.3.1" }
  vccs.rise_time: { min: 0.5 ms, max: 10 ms, owner: bench, section: "4.6 t1" }
  vccs.inrush: { max: 1.5 A, section: "4.3.1" }
  vccs.current.mosaic: { typ: 340 mA, max: 375 mA, section: "4.3.1" }
  vccs.current.black: { typ: 450 mA, max: 500 mA, section: "4.3.1" }

  led.voltage: { min: 7.5 V, typ: 12 V, max: 21 V, owner: bench, section: "4.3.2" }
  led.rise_time: { min: 0.5 ms, max: 10 ms, owner: bench, section: "4.6 tA" }
  led.inrush: { max: 1.5 A, section: "4.3.2" }
  led.current: { min: 277 mA, typ: 364 mA, max: 375 mA, section: "4.3.2" }

  vccs.ripple: { typ: 50 mV, owner: bench, section: "4.3.1" }
  vccs.fall_time: { min: 0.5 ms, max: 10 ms, owner: bench, section: "4.6 t7" }
  led.fall_time: { max: 10 ms, owner: bench, section: "4.6 tB" }
  sequence.vccs_to_enable: { min: 200 ms, owner: bench, section: "4.6 t2 + t5" }
  sequence.led_to_pwm: { min: 10 ms, owner: bench, section: "4.6 tC" }
  sequence.pwm_to_enable: { min: 10 ms, owner: bench, section: "4.6 tE" }
  sequence.enable_off_to_pwm_off: { min: 10 ms, owner: bench, section: "4.6 tF" }
  sequence.pwm_off_to_led_off: { min: 10 ms, owner: bench, section: "4.6 tD" }
  sequence.enable_off_to_vccs_off: { min: 200 ms, owner: bench, section: "4.6 t6 + t3" }
  sequence.off_time: { min: 500 ms, owner: bench, section: "4.6 t4" }

  # A low level has no minimum here: noise around the sheet's 0 V would break it.
  led_pwm.high: { min: 2 V, max: 5 V, owner: bench, section: "4.3.2" }
  led_pwm.low: { max: 0.15 V, owner: bench, section: "4.3.2" }
  led_enable.high: { min: 2 V, max: 5 V, owner: bench, section: "4.3.2" }
  led_enable.low: { max: 0.8 V, owner: bench, section: "4.3.2" }

  # The sheet says only that the panel works over these ranges. Working is taken as giving half
  # to one and a half times the light that is due.
  corner.vccs.min: { min: 50 %, max: 150 %, section: "4.3.1" }
  corner.vccs.max: { min: 50 %, max: 150 %, section: "4.3.1" }
  corner.led.min: { min: 50 %, max: 150 %, section: "4.3.2" }
  corner.led.max: { min: 50 %, max: 150 %, section: "4.3.2" }
  corner.pwm.min_frequency: { min: 50 %, max: 150 %, section: "4.3.2" }
  corner.pwm.max_frequency: { min: 50 %, max: 150 %, section: "4.3.2" }
  corner.pwm.min_duty: { min: 50 %, max: 150 %, section: "4.3.2" }
  corner.pwm.shortest_pulse: { min: 50 %, max: 150 %, section: "4.3.2" }

  power.cell: { max: 1.24 W, section: "1.2" }
  power.backlight: { max: 4.5 W, section: "1.2" }
  power.total: { max: 5.74 W, section: "1.2" }

  # The text names no room light. A sibling's datasheet allows 2 lx, which a surface that reflects
  # 2 % turns into 2 x 0.02 / pi cd/m2.
  stray_light: { max: 0.0127 cd/m2, owner: bench, section: "5.2 note (5)" }
  luminance.average: { min: 185 cd/m2, typ: 220 cd/m2, section: "5.2" }
  # The 13-point row is empty and its formula repeats points 1 to 5, so it has no entry.
  uniformity.5: { min: 80 %, section: "5.2" }
  contrast: { min: 500, typ: 650, section: "5.2" }
  # The white rows are out of line with the table's columns. They are read as typical values with
  # the tolerance of the other colours, as in the maker's other sheets.
  chromaticity.white.x: { min: 0.283, typ: 0.313, max: 0.343, section: "5.2" }
  chromaticity.white.y: { min: 0.299, typ: 0.329, max: 0.359, section: "5.2" }
  chromaticity.red.x: { min: 0.587, typ: 0.617, max: 0.647, section: "5.2" }
  chromaticity.red.y: { min: 0.307, typ: 0.337, max: 0.367, section: "5.2" }
  chromaticity.green.x: { min: 0.312, typ: 0.342, max: 0.372, section: "5.2" }
  chromaticity.green.y: { min: 0.558, typ: 0.588, max: 0.618, section: "5.2" }
  chromaticity.blue.x: { min: 0.126, typ: 0.156, max: 0.186, section: "5.2" }
  chromaticity.blue.y: { min: 0.044, typ: 0.074, max: 0.104, section: "5.2" }
  viewing_angle.left: { min: 60 deg, typ: 70 deg, section: "5.2" }
  viewing_angle.right: { min: 60 deg, typ: 70 deg, section: "5.2" }
  viewing_angle.up: { min: 50 deg, typ: 60 deg, section: "5.2" }
  viewing_angle.down: { min: 50 deg, typ: 60 deg, section: "5.2" }
  response.rise: { typ: 3 ms, max: 8 ms, section: "5.2" }
  response.fall: { typ: 7 ms, max: 12 ms, section: "5.2" }

  weight: { typ: 530 g, max: 545 g, section: "2" }
  outline.width: { min: 397.6 mm, typ: 398.1 mm, max: 398.6 mm, section: "2" }
  outline.height: { min: 232.3 mm, typ: 232.8 mm, max: 233.3 mm, section: "2" }
  outline.thickness: { typ: 5.5 mm, max: 5.8 mm, section: "2" }
  outline.bezel_width: { min: 386.58 mm, typ: 386.88 mm, max: 387.18 mm, section: "2" }
  outline.bezel_height: { min: 218.02 mm, typ: 218.32 mm, max: 218.62 mm, section: "2" }

# Lines of the datasheet that no step measures.
unmeasured:
  - what: absolute maximum ratings
    limit: as under `ratings`
    section: "3.1, 3.2.1"
    reason: Stress at these levels may do damage, so the bench stays inside them.
  - what: surface temperature
    limit: 0 to 60 degC
    section: "3.1 note (2)"
    reason: No sensor is on the panel; a chamber run controls only the air.
  - what: surface hardness
    limit: 3H
    section: "1.2"
    reason: The test scratches the polarizer.
  - what: ripple on LED_PWM
    limit: at most 100 mV
    section: "4.3.2"
    reason: It is asked of the source, and the scope's range for the pulses is too coarse for it.
  - what: light bar voltage
    limit: 25.2 to 30.6 V
    section: "4.3.3"
    reason: &bar The light bar lies behind the panel's own converter, and no pin reaches it.
  - what: light bar current
    limit: typically 125 mA
    section: "4.3.3"
    reason: *bar
  - what: light bar power
    limit: at most 3.825 W
    section: "4.3.3"
    reason: *bar
  - what: LED lifetime
    limit: at least 15000 h
    section: "4.3.3"
    reason: It takes nearly two years of running, and uses the panel up.
  - what: LVDS input thresholds
    limit: within 100 mV of zero
    section: "4.4.1"
    reason: &link It takes a link analyser or a scope of several GHz.
  - what: LVDS input voltages
    limit: 100 to 600 mV differential, 1.125 to 1.375 V common mode
    section: "4.4.1"
    reason: *link
  - what: video timing
    limit: 51.21 to 56.59 MHz, 907 to 932 lines of 1690 to 2025 clocks
    section: "4.5"
    reason: The video source sets it, and the bench neither sees nor varies it.
  - what: video against the rails (t2, t3, t5, t6)
    limit: t2 and t3 at most 50 ms, t5 and t6 at least 200 ms
    section: "4.6"
    reason: It is timed against the video link, which the bench cannot see.
