# The oddball with live classification: each beep's probability goes out on gw6-p300.
#   gw6stream run launch/oddball-run.yaml --model p300.json
format: 1
model: ../p300.json         # from `gw6stream train`; relative to this file

source:
  kind: emulator            # with a headset: cortex, and enable the tone

stimulus:
  protocol: oddball
  seed: 1                   # not the calibration's order
  oddball:
    blocks: 5
    rest_s: 10
  tone:
    enabled: false

analysis:
  method: robust
  events: [Target, NonTarget]
