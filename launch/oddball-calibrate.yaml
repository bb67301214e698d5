# An auditory oddball that records the data for a P300 model. See docs/p300.md.
#   gw6stream run launch/oddball-calibrate.yaml --out runs/calibration
#   gw6stream train runs/calibration --target Target --nontarget NonTarget --model p300.json
format: 1

source:
  kind: emulator            # with a headset: cortex, and enable the tone

stimulus:
  protocol: oddball
  oddball:
    blocks: 20              # of 100 beeps at 5 Hz, as in the paper
    rest_s: 10
  tone:
    enabled: false

analysis:
  method: robust
  events: [Target, NonTarget]
