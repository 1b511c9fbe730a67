# One example of each block. `npm run example` generates them into rtl-out/, and so does:
#   cedgen generate examples/design.yaml
blocks:
  # Checksums and signatures of data

  # Ethernet's frame check sequence on a 64-bit bus.
  - block: crc
    name: crc32
    params:
      preset: CRC-32/ISO-HDLC
      dataWidth: 64

  # Appends a CRC to each frame of a 16-bit AXI-Stream.
  - block: crc-stream
    name: crc16_append
    params:
      preset: CRC-16/XMODEM
      dataWidth: 16

  - block: misr
    name: misr16
    params:
      width: 16
      poly: x^16 + x^12 + x^3 + x + 1
      init: 0xFFFF

  - block: fletcher
    name: fletcher32
    params:
      width: 32
      lanes: 4
      pipeline: full

  # Redundant copies

  # Keeps two dual-issue cores apart, with SafeDE's register map.
  - block: stagger
    name: safede
    params:
      cores: 2
      lanes: 2
      slip: 3

  - block: fingerprint
    name: fingerprint16
    params:
      compactor: misr
      width: 16

  # Two cores on one bus, which roll back to a checkpoint when they disagree.
  - block: pair-coupler
    name: pair_coupler
    params:
      recovery: true

  # Two copies of a user's module. A store is held until both copies have made it.
  - block: lockstep
    name: summer_lockstep
    params:
      module: lockstep/summer.v
      delay: 2
      hold: [store_*]
      handshake: { store_valid: store_ready }
      qualify: { store_valid: store_* }

  # Control flow

  - block: flow-monitor
    name: flow_monitor
    params:
      elf: firmware/blink.elf
      shadowStack: true

  - block: signature-monitor
    name: signature_monitor

  # Holds writes to these addresses until the signature monitor's next check has passed.
  - block: output-gate
    name: output_gate
    params:
      base: 0x40001000
      size: 256

  - block: fsm-monitor
    name: dma_monitor
    params:
      fsm: fsm/dma.kiss2

  # Results of a single core

  - block: consistency-checker
    name: consistency_checker

  - block: execution-checker
    name: execution_checker
    params:
      multiplier: serial

  - block: reuse-checker
    name: reuse_checker

  - block: symptom-monitor
    name: symptom_monitor

  - block: access-checker
    name: access_checker
    params:
      elf: firmware/blink.elf

  # Two monitors behind one port, with a self-test and registers.
  - block: core-guard
    name: core_guard
    params:
      checks: [flow, consistency]
      elf: firmware/blink.elf
      bus: apb

  # Supervision of software

  - block: activity-watchdog
    name: activity_watchdog

  # The instruction checker and the heartbeat monitor, two of the engine's four modules.
  - block: rse
    name: rse
    params:
      modules: [icm, ahbm]
      elf: firmware/blink.elf
