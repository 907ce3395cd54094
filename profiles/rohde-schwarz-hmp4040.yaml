# Rohde & Schwarz, formerly Hameg, HMP4040. TCP port 5025, or serial.
name: rohde-schwarz-hmp4040
identity: { vendors: [ROHDE&SCHWARZ, HAMEG], models: [HMP4040] }
pause_after_command: 50 ms

supply:
  # A channel gives 10 A, but only 160 W.
  outputs:
    - { voltage: 32 V, current: 5 A }
    - { voltage: 32 V, current: 5 A }
    - { voltage: 32 V, current: 5 A }
    - { voltage: 32 V, current: 5 A }
  voltage_step: 1 mV
  current_step: 1 mA
  settle: 100 ms
  reading_age: 600 ms

  select: { set: "INST:NSEL {value}", query: "INST:NSEL?" }
  master_is_on: { query: "OUTP:GEN?" }
  prepare:
    # In milliseconds: time to charge the capacitors ahead of the load switch.
    - send: "FUSE:DEL 50"
      confirm: { query: "FUSE:DEL?", reads: "50" }
  voltage: { set: "VOLT {value}", query: "VOLT?" }
  current_limit: { set: "CURR {value}", query: "CURR?" }
  over_voltage:
    level: { set: "VOLT:PROT {value}", query: "VOLT:PROT?" }
    tripped: { query: "VOLT:PROT:TRIP?" }
    clear: "VOLT:PROT:CLE"
  # The fuse has no `clear`: switching on resets it.
  over_current:
    enable: { send: "FUSE ON", confirm: { query: "FUSE?" } }
    tripped: { query: "FUSE:TRIP?" }
  switch_on: "OUTP ON"
  switch_off: "OUTP OFF"
  is_on: { query: "OUTP?" }
  is_regulating: { query: "STAT:QUES:INST:ISUM{channel}:COND?", bits: { mask: 3, equal: 2 } }
  measure_voltage: "MEAS:VOLT?"
  measure_current: "MEAS:CURR?"
