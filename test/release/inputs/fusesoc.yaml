# What FuseSoC gives to a generator.
gapi: "1.0"
files_root: .
vlnv: acme:link:monitor:1.2.0
parameters: { block: fsm-monitor, name: link_monitor, params: { fsm: link.yaml, watch: event } }
