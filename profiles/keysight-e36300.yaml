# Keysight E36312A and E36313A, within the ranges of the smaller one. TCP port 5025.
name: keysight-e36300
identity: { vendors: [Keysight], models: [E36312A, E36313A] }

supply:
  outputs:
    - { voltage: 6.18 V, current: 5.15 A }
    - { voltage: 25.75 V, current: 1.03 A }
    - { voltage: 25.75 V, current: 1.03 A }
  voltage_step: 1 mV
  current_step: 1 mA
  settle: 100 ms
  reading_age: 100 ms

  prepare:
    # Counted from a change of settings, the delay would be over long before the inrush.
    - send: "CURR:PROT:DEL:STAR CCTR,(@{channel})"
      confirm: { query: "CURR:PROT:DEL:STAR? (@{channel})", reads: CCTR }
    - send: "CURR:PROT:DEL 0.05,(@{channel})"
      confirm: { query: "CURR:PROT:DEL? (@{channel})", reads: "0.05" }
  voltage: { set: "VOLT {value},(@{channel})", query: "VOLT? (@{channel})" }
  current_limit: { set: "CURR {value},(@{channel})", query: "CURR? (@{channel})" }
  over_voltage:
    level: { set: "VOLT:PROT {value},(@{channel})", query: "VOLT:PROT? (@{channel})" }
    tripped: { query: "VOLT:PROT:TRIP? (@{channel})" }
    clear: "OUTP:PROT:CLE (@{channel})"
  over_current:
    enable:
      send: "CURR:PROT:STAT ON,(@{channel})"
      confirm: { query: "CURR:PROT:STAT? (@{channel})" }
    tripped: { query: "CURR:PROT:TRIP? (@{channel})" }
    clear: "OUTP:PROT:CLE (@{channel})"
  switch_on: "OUTP ON,(@{channel})"
  switch_off: "OUTP OFF,(@{channel})"
  is_on: { query: "OUTP? (@{channel})" }
  is_regulating: { query: "STAT:QUES:INST:ISUM{channel}:COND?", bits: { mask: 3, equal: 2 } }
  measure_voltage: "MEAS:VOLT? (@{channel})"
  measure_current: "MEAS:CURR? (@{channel})"
