# The GW6 paper's experiment, with EEG from EmotivPRO's LSL outlet. See docs/hardware.md.
format: 1
wait_for_start: true

source:
  kind: lsl
  lsl:
    eeg: EmotivDataStream-EEG
    # Users report that this outlet's stamps are about 0.2 s late. Measure yours if you can.
    offset_s: -0.2

stimulus:
  trials: 128
  tone:
    enabled: true
  led:
    enabled: true           # false if you have no LED box
