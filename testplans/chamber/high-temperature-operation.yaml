name: high-temperature-operation
description: Lit, in the heat.
test: high_temperature_operation

profile:
  - ramp: { to: datasheet }
  - dwell: { for: datasheet, powered: true }

# The datasheets give no limit for drift. These are a starting point: agree yours with the supplier.
limits:
  drift.luminance: { min: -20 %, max: 20 % }
  drift.contrast: { min: -30 % }
  drift.uv: { max: 0.015 }
  drift.vccs.current: { min: -15 %, max: 15 % }
  drift.led.current: { min: -15 %, max: 15 % }
