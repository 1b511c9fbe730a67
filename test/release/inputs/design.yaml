formatVersion: 1
blocks:
  - block: lockstep
    name: summer_lockstep
    params:
      module: summer.v
      delay: 2
      hold: [store_*]
      handshake: { store_valid: store_ready }
      qualify: { store_valid: store_* }
  - block: CRC
    name: frame_crc
    params: { width: 64, poly: 0x42F0E1EBA9EA3693, refin: true, dataWidth: 2, structure: flat }
  - block: flow-monitor
    params: { elf: firmware.elf, hints: hints.yaml, bus: apb }
