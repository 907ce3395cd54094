name: readout
description: What a chamber run measures before and after its stress.

steps:
  - power_on: { pattern: datasheet }
  - current: { rail: vccs, patterns: datasheet }
  - current: { rail: led }
  - warm_up: datasheet
  - luminance: { points: 5 }
  - contrast: {}
  - chromaticity: { colours: [white] }
