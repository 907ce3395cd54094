name: incoming-visual
description: Incoming inspection, with a look at the panel while it warms up.

steps:
  - power_on: { pattern: datasheet }
  - current: { rail: vccs, patterns: datasheet }
  - current: { rail: led }
  - power: { pattern: datasheet }
  - edid: {} # left out, and noted, where the fixture cannot read the panel's own
  # The warm-up counts from when the backlight came on, so this takes no time of its own.
  - inspect: { patterns: [black, white, grey, red, green, blue], marks: true }
  - warm_up: datasheet
  - luminance: { points: datasheet }
  - contrast: {}
  - chromaticity: { colours: [white, red, green, blue] }

# The datasheets have no cosmetic limits, so any defect fails here. In a copy of this plan, replace
# these with the standard agreed with the supplier, such as `visual.dark_dot: { max: 3 }`.
limits:
  visual.black: &none { max: 0, section: "plan; the datasheet has no cosmetic limits" }
  visual.white: *none
  visual.grey: *none
  visual.red: *none
  visual.green: *none
  visual.blue: *none
