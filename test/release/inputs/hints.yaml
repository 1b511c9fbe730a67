formatVersion: 1
jumps:
  apply+0x10: [gcd, larger, lcm, 0x80000086]
traps: [_exit]
pointers: [quotient]
switches: [lcm]
data: [main+0x5E..main+0x62]
