# Rigol DM3058 and DM3058E as an ammeter. Serial, or TCP port 5555 on the DM3058.
name: rigol-dm3058
identity: { vendors: [Rigol], models: [DM3058, DM3058E] }
pause_after_command: 50 ms
crlf: true

ammeter:
  ranges: [200 mA, 2 A, 10 A]
  prepare:
    # It starts in a dialect of its own.
    - { send: "CMDSET AGILENT", confirm: { query: "CMDSET?", reads: AGILENT } }
  range: { set: "CONF:CURR:DC {value}", query: "CURR:DC:RANG?" }
  is_dc_current: { query: "FUNC?", reads: CURR }
  read: "READ?"
