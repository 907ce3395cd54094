name: rigol-dg1000z
identity: { vendors: [Rigol], models: [DG1022Z, DG1032Z, DG1062Z] }
error_query: ":SYST:ERR?"

generator:
  channels: 2
  highest_level: 10 V

  high_impedance:
    send: ":OUTP{channel}:IMP INF"
    confirm: { query: ":OUTP{channel}:IMP?", reads: "9.9E37" }
  steady:
    # The two ones stand for a frequency and an amplitude, which a DC level does not have.
    shape:
      send: ":SOUR{channel}:APPL:DC 1,1,0"
      confirm: { query: ":SOUR{channel}:FUNC?", reads: DC }
    level: { set: ":SOUR{channel}:APPL:DC 1,1,{value}", query: ":SOUR{channel}:VOLT:OFFS?" }
  square:
    shape:
      send: ":SOUR{channel}:FUNC SQU"
      confirm: { query: ":SOUR{channel}:FUNC?", reads: SQU }
    frequency: { set: ":SOUR{channel}:FREQ {value}", query: ":SOUR{channel}:FREQ?" }
    low: { set: ":SOUR{channel}:VOLT:LOW {value}", query: ":SOUR{channel}:VOLT:LOW?" }
    high: { set: ":SOUR{channel}:VOLT:HIGH {value}", query: ":SOUR{channel}:VOLT:HIGH?" }
    duty: { set: ":SOUR{channel}:FUNC:SQU:DCYC {value}", query: ":SOUR{channel}:FUNC:SQU:DCYC?" }
  prepare:
    - send: ":OUTP{channel}:POL NORM"
      confirm: { query: ":OUTP{channel}:POL?", reads: NORMAL }

  switch_on: ":OUTP{channel} ON"
  switch_off: ":OUTP{channel} OFF"
  is_on: { query: ":OUTP{channel}?" }
