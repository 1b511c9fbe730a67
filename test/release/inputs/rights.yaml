formatVersion: 1
regions:
  - { at: natives, read: apply, write: none }
  - { at: 0x40001000..0x40001100, write: "l*", read: all }
  - { at: gcd, execute: [apply, lcm] }
elsewhere: { write: all, read: all, execute: none }
assertions:
  - { variable: tohost, min: -40, max: 125, step: 5, except: _start }
  - { variable: 0x80000400, size: 2, signed: false, max: 1000 }
