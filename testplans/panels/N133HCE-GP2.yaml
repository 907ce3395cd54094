model: N133HCE-GP2
maker: Innolux
description: 13.3 inch, 1920 x 1080, 60 Hz
datasheet: Approval specification 3.0 of 2017-07-07, revision C1
interface: edp
mode: normally_black

geometry:
  section: "1.2, 2, 5.2 note (6)"
  # The active area of section 2. The pixel pitch of 1.2 would make it 0.2 mm narrower.
  width: 293.76 mm
  height: 165.24 mm
  columns: 1920
  rows: 1080
  bits: 8
  # Points 6 to 13 lie this far inside the picture. The figure is from a sibling's datasheet.
  edge_margin: 10 mm

# Absolute maxima.
ratings:
  section: "3.1, 3.2.1"
  vccs: 4.0 V
  led: 25 V
  # In operation, 4.3.2 allows LED_EN and LED_PWM only 3.6 V.
  control: 5 V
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
  # The text names no ramp. This one is from a sibling's datasheet, and the fastest that t1 and tA allow.
  inrush_ramp: 0.5 ms
  power_pattern: mosaic

# What LED_PWM takes. The greatest duty is 100 %.
pwm:
  section: "4.3.2, note (2)"
  frequency: { min: 190 Hz, max: 2 kHz }
  least_duty: 5 %
  test_frequency: 200 Hz
  waterfall: { below: 1 kHz, least_multiple: 3, fraction: { min: 0.33, max: 0.66 } }

# The least delays that the bench must keep.
sequence:
  section: "4.6"
  # t3 lets the panel take 200 ms to raise HPD, and t8 adds 80 ms of valid video.
  vccs_to_enable: 280 ms
  led_to_pwm: 1 ms # tC
  pwm_to_enable: 0 ms # tE
  enable_off_to_pwm_off: 0 ms # tF
  pwm_off_to_led_off: 1 ms # tD
  enable_off_to_vccs_off: 50 ms # t9 + t10
  off_time: 500 ms # t12

label:
  section: "7.1"
  # The sheet draws 14 characters where its siblings draw 15, so both are taken. It lists a line
  # code, and draws an X where theirs stands.
  layouts: [XXRRXXXYMDLNNNN, XXRRXXYMDLNNNN]
  fields:
    revision: { letter: R } # Its place is from the maker's other datasheets.
    year: { letter: Y, codes: "0123456789", from: 2010, repeats: 10 }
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
  section: "1.2, 5.2 note (3)"
  # The figure that defines TR is not in the text. TR is taken as the driven transition.
  rise: to_white
  # The sheet gives no method. This is the one in a sibling's datasheet.
  gamut: { method: area_ratio, of: ntsc, plane: xy }

edid:
  section: "EDID appendix"
  manufacturer: CMN
  product_code: 0x1376
  refresh_rate: 60 Hz
  pixel_clock: 138.78 MHz
  red: [0.640, 0.330]
  green: [0.300, 0.600]
  blue: [0.150, 0.060]

limits:
  vccs.voltage: { min: 3.0 V, typ: 3.3 V, max: 3.6 V, owner: bench, section: "4.3.1" }
  vccs.rise_time: { min: 0.5 ms, max: 10 ms, owner: bench, section: "4.6 t1" }
  vccs.inrush: { max: 1.5 A, section: "4.3.1" }
  vccs.current.mosaic: { typ: 237 mA, max: 267 mA, section: "4.3.1" }
  vccs.current.black: { typ: 227 mA, max: 267 mA, section: "4.3.1" }

  led.voltage: { min: 5 V, typ: 12 V, max: 21 V, owner: bench, section: "4.3.2" }
  led.rise_time: { min: 0.5 ms, max: 10 ms, owner: bench, section: "4.6 tA" }
  led.inrush: { max: 1.5 A, section: "4.3.2" }
  led.current: { min: 182 mA, typ: 222 mA, max: 232 mA, section: "4.3.2" }

  vccs.ripple: { typ: 50 mV, owner: bench, section: "4.3.1" }
  vccs.fall_time: { min: 0.5 ms, max: 10 ms, owner: bench, section: "4.6 t11" }
  led.fall_time: { max: 10 ms, owner: bench, section: "4.6 tB" }
  sequence.vccs_to_enable: { min: 80 ms, owner: bench, section: "4.6 t3 to t8" }
  sequence.led_to_pwm: { min: 1 ms, owner: bench, section: "4.6 tC" }
  sequence.pwm_to_enable: { min: 0 ms, owner: bench, section: "4.6 tE" }
  sequence.enable_off_to_pwm_off: { min: 0 ms, owner: bench, section: "4.6 tF" }
  sequence.pwm_off_to_led_off: { min: 1 ms, owner: bench, section: "4.6 tD" }
  sequence.enable_off_to_vccs_off: { min: 50 ms, owner: bench, section: "4.6 t9 + t10" }
  sequence.off_time: { min: 500 ms, owner: bench, section: "4.6 t12" }

  # A low level has no minimum here: noise around the sheet's 0 V would break it.
  led_pwm.high: { min: 2.2 V, max: 3.6 V, owner: bench, section: "4.3.2" }
  led_pwm.low: { max: 0.6 V, owner: bench, section: "4.3.2" }
  led_enable.high: { min: 2.2 V, max: 3.6 V, owner: bench, section: "4.3.2" }
  led_enable.low: { max: 0.6 V, owner: bench, section: "4.3.2" }
  hpd.high: { min: 2.25 V, max: 2.75 V, section: "4.3.1" }
  hpd.low: { max: 0.4 V, section: "4.3.1" }
  hpd.delay: { max: 200 ms, section: "4.6 t3" }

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

  # 267 mA at 3.3 V is 0.881 W, just above this. The sheet states both limits, so both are judged.
  power.cell: { max: 0.88 W, section: "1.2" }
  power.backlight: { max: 2.8 W, section: "1.2" }
  power.total: { max: 3.68 W, section: "1.2" }

  # The text names no room light. A sibling's datasheet allows 2 lx, which a surface that reflects
  # 2 % turns into 2 x 0.02 / pi cd/m2.
  stray_light: { max: 0.0127 cd/m2, owner: bench, section: "5.2 note (5)" }
  # The notes say "gray level 63", a remnant of 6-bit sheets; it is read as full white.
  luminance.average: { min: 255 cd/m2, typ: 300 cd/m2, section: "5.2" }
  # This sheet divides the brightest point by the dimmest, so less is better.
  variation.5: { typ: 1.11, max: 1.25, section: "5.2" }
  variation.13: { typ: 1.34, max: 1.54, section: "5.2" }
  contrast: { min: 600, typ: 800, section: "5.2" }
  chromaticity.white.x: { min: 0.283, typ: 0.313, max: 0.343, section: "5.2" }
  chromaticity.white.y: { min: 0.299, typ: 0.329, max: 0.359, section: "5.2" }
  chromaticity.red.x: { min: 0.610, typ: 0.640, max: 0.670, section: "5.2" }
  chromaticity.red.y: { min: 0.300, typ: 0.330, max: 0.360, section: "5.2" }
  chromaticity.green.x: { min: 0.270, typ: 0.300, max: 0.330, section: "5.2" }
  chromaticity.green.y: { min: 0.570, typ: 0.600, max: 0.630, section: "5.2" }
  chromaticity.blue.x: { min: 0.120, typ: 0.150, max: 0.180, section: "5.2" }
  chromaticity.blue.y: { min: 0.030, typ: 0.060, max: 0.090, section: "5.2" }
  gamut: { typ: 72 %, section: "1.2" }
  viewing_angle.left: { min: 80 deg, typ: 85 deg, section: "5.2" }
  viewing_angle.right: { min: 80 deg, typ: 85 deg, section: "5.2" }
  viewing_angle.up: { min: 80 deg, typ: 85 deg, section: "5.2" }
  viewing_angle.down: { min: 80 deg, typ: 85 deg, section: "5.2" }
  response.rise: { typ: 14 ms, max: 19 ms, section: "5.2" }
  response.fall: { typ: 11 ms, max: 16 ms, section: "5.2" }

  weight: { max: 170 g, section: "2" }
  outline.width: { min: 299.66 mm, typ: 299.96 mm, max: 300.26 mm, section: "2" }
  outline.height: { min: 176.79 mm, typ: 177.09 mm, max: 177.39 mm, section: "2" }
  outline.thickness: { typ: 1.86 mm, max: 2.0 mm, section: "2" }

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
  - what: active area
    limit: 293.76 x 165.24 mm, each within 0.1 mm
    section: "2"
    reason: The edge of the pixels lies under the polarizer; it takes a measuring microscope.
  - what: impedance of HPD, LED_EN and LED_PWM
    limit: at least 30 kohm
    section: "4.3.1, 4.3.2"
    reason: It takes an ohmmeter on the bare pin, and the bench drives or probes that pin.
  - what: ripple on LED_PWM
    limit: at most 100 mV
    section: "4.3.2"
    reason: It is asked of the source, and the scope's range for the pulses is too coarse for it.
  - what: light bar voltage
    limit: 28.0 to 30.0 V
    section: "4.3.3"
    reason: &bar The light bar lies behind the panel's own converter, and no pin reaches it.
  - what: light bar current
    limit: typically 77.5 mA
    section: "4.3.3"
    reason: *bar
  - what: light bar power
    limit: at most 2.325 W
    section: "4.3.3"
    reason: *bar
  - what: LED lifetime
    limit: at least 15000 h
    section: "4.3.3"
    reason: It takes nearly two years of running, and uses the panel up.
  - what: link common-mode voltage
    limit: 0 to 2 V
    section: "4.4.1"
    reason: It takes a link analyser or a scope of several GHz.
  - what: link coupling capacitors
    limit: 75 to 200 nF
    section: "4.4.1"
    reason: They are parts of the video source, not of the panel.
  - what: video timing
    limit: 138.09 to 139.47 MHz, 1108 to 1116 lines of 2060 to 2100 clocks
    section: "4.5"
    reason: The video source sets it, and the bench neither sees nor varies it.
  - what: power-on to black video (t2)
    limit: at most 200 ms
    section: "4.6"
    reason: &video It is timed against the video link, which the bench cannot see.
  - what: valid video to picture (t7)
    limit: at most 50 ms
    section: "4.6"
    reason: *video
  - what: link training and video against the rails (t4 to t6, t8 to t10)
    limit: t8 at least 80 ms, t9 at least 50 ms, t10 at most 500 ms
    section: "4.6"
    reason: *video
