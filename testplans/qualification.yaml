name: qualification
description: Every line of the datasheet that a bench can measure, for qualifying a supplier.

steps:
  - power_on: { pattern: datasheet } # voltage, rise time, inrush and surge of both rails
  - ripple: {}
  - current: { rail: vccs, patterns: datasheet }
  - current: { rail: led }
  - power: { pattern: datasheet }
  - edid: {}

  # These cycle the power, so they come before the warm-up.
  - fall_time: {}
  - hpd: {} # nothing to do on an LVDS panel
  - sequence: {}
  - supply_corners: {}
  - pwm_corners: { frequency: datasheet }

  - warm_up: datasheet
  - luminance: { points: datasheet }
  - contrast: {}
  - chromaticity: { colours: [white, red, green, blue] }
  - gamma: {}
  - gamut: {}
  - crosstalk: {}
  - response: {}
  - gray_to_gray: {}
  - viewing_angle: {}

  # These switch the panel off and take it from the bench, so they come last.
  - weight: {}
  - outline: {}
