# A link protocol, for --watch event or --watch both. The events are numbered from 0.
reset: closed
events: [connect, accept, refuse, send, ack, timeout, resend, close, confirm]
outputs: [up, busy]
transitions:
  - { from: closed, on: connect, to: opening }
  - { from: opening, on: accept, to: open, out: up }
  - { from: opening, on: refuse, to: closed }
  - { from: open, on: send, to: waiting, out: [up, busy] }
  - { from: waiting, on: ack, to: open, out: up }
  - { from: waiting, on: timeout, to: late, out: [up, busy] }
  - { from: late, on: resend, to: waiting, out: [up, busy] }
  - { from: [open, late], on: close, to: closing }
  - { from: closing, on: confirm, to: closed }
