name: thermal-shock
description: The thermal shock's cycles in a single chamber, which makes them temperature cycling.
test: thermal_shock

profile:
  - cycle:
      times: datasheet
      profile:
        - ramp: { to: cold }
        - dwell: { for: datasheet }
        - ramp: { to: hot }
        - dwell: { for: datasheet }

# The datasheets give no limit for drift. These are a starting point: agree yours with the supplier.
limits:
  drift.luminance: { min: -20 %, max: 20 % }
  drift.contrast: { min: -30 % }
  drift.uv: { max: 0.015 }
  drift.vccs.current: { min: -15 %, max: 15 % }
  drift.led.current: { min: -15 %, max: 15 % }
