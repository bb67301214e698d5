# The GW6 paper's experiment, with an Emotiv headset through Cortex, a speaker and the LED box.
# Set EMOTIV_CLIENT_ID and EMOTIV_CLIENT_SECRET first. See docs/hardware.md.
format: 1
wait_for_start: true

source:
  kind: cortex
  # cortex:
  #   ca_file: rootCA.pem   # Emotiv's root certificate, if the system does not have it
  #   headset: EPOCX-12345678   # if several are in reach
  #   offset_s: 0.0         # added to every EEG stamp

stimulus:
  trials: 128
  tone:
    enabled: true
  led:
    enabled: true           # false if you have no LED box
