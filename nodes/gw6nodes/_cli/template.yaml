# A gw6stream launch file. Run it with: gw6stream run THIS_FILE
# Every key is optional, and but for `method` the values here are the defaults.
# See docs/launch-files.md.
format: 1

# out: runs/pilot          # the output folder; default: runs/DATE_TIME
wait_for_start: false      # true: show the signal, and wait for Start
stop_on_detection: false   # true: end once a response is found; contrast: once two differ
early_s: 0.6               # how far the provisional curve on gw6-early reaches, or off

source:
  kind: emulator           # or cortex, lsl, file, cortex-emulator
  # cortex:                # credentials: EMOTIV_CLIENT_ID and EMOTIV_CLIENT_SECRET
  #   ca_file: rootCA.pem  # Emotiv's root certificate, if the system does not have it
  #   offset_s: 0.0        # added to every EEG stamp
  # lsl:
  #   eeg: EmotivDataStream-EEG
  #   markers: MyMarkers   # leave out to use the stimulus below
  # file:
  #   paths: [recording.edf]

stimulus:
  protocol: gw6            # or oddball, feedback
  # trials: 128
  interval_s: [4, 6]       # from onset to onset, drawn at random
  duration_s: 1
  seed: 0
  tone:
    enabled: false
    frequency_hz: 500
    volume: 0.3
  led:
    enabled: false
    # port: COM3           # default: the one Arduino that is plugged in

analysis:
  method: robust           # masks artifacts and whitens; paper, the default, is GW6 as published
  # events: [square, "cue=T1,T2"]   # conditions; default: those of the protocol
  # exclude: [T7, T8]
  band_hz: [1, 20]
  reject_uv: 100           # robust masks what exceeds it, and paper drops the trial; or off
  # clean: mask            # or arsd, sobi; with method: paper
  epoch_s: [-1, 2]
  response_s: [0, 1]       # the rest of the epoch is the baseline
  residual: false
  # subbands_hz: [[4, 8], [8, 12]]

network:
  prefix: gw6              # of our LSL streams; two runs at once need two prefixes
  scope: machine           # network: let LSL find, and be found by, other computers

dashboard:
  browser: true
  # port: 8600             # default: any free one
