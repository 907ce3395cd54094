# Siglent SPD3303X and SPD3303X-E. TCP port 5025. It has no trips, and channel 3 cannot be set.
name: siglent-spd3303x
identity: { vendors: [Siglent], models: [SPD3303X, SPD3303X-E] }
# Rushed commands can crash it.
pause_after_command: 100 ms
pause_after_reply: 100 ms
event_register: false

supply:
  outputs:
    - { voltage: 32 V, current: 3.2 A }
    - { voltage: 32 V, current: 3.2 A }
  # The steps of the X-E.
  voltage_step: 10 mV
  current_step: 10 mA
  settle: 200 ms
  reading_age: 600 ms

  prepare:
    # Independent channels: neither in series nor in parallel.
    - send: "OUTP:TRACK 0"
      confirm: { query: "SYST:STAT?", bits: { hex: true, mask: 0x0C, equal: 0x04 } }
  voltage: { set: "CH{channel}:VOLT {value}", query: "CH{channel}:VOLT?" }
  current_limit: { set: "CH{channel}:CURR {value}", query: "CH{channel}:CURR?" }
  switch_on: "OUTP CH{channel},ON"
  switch_off: "OUTP CH{channel},OFF"
  is_on: { query: "SYST:STAT?", bits: { hex: true, mask: 0x10, equal: 0x10, shift: 1 } }
  is_regulating: { query: "SYST:STAT?", bits: { hex: true, mask: 0x01, equal: 0, shift: 1 } }
  measure_voltage: "MEAS:VOLT? CH{channel}"
  measure_current: "MEAS:CURR? CH{channel}"
