# An acquisition PC and an analysis PC, each with this file and the keys. See docs/architecture.md.
#   analysis PC:     gw6stream keys launch/keys; gw6stream run launch/two-hosts.yaml
#   acquisition PC:  gw6stream node source launch/two-hosts.yaml
#                    gw6stream node stimulus launch/two-hosts.yaml
format: 1
wait_for_start: true

source:
  kind: cortex

stimulus:
  tone:
    enabled: true

network:
  scope: network
  host: 192.0.2.10          # the analysis PC's address
  port: 16800
  keys: keys
  remote: [source, stimulus]
