format: 1
out: runs/visit
speed: 8.0
wait_for_start: false
stop_on_detection: false
max_restarts: 5
model: null
source:
  kind: emulator
  emulator:
    sfreq: 128.0
    n_channels: 4
    seed: 0
    erp_uv: 20.0
    noise_to_signal: null
    jitter_s: 0.0
    rcs_uv: 0.0
    rcs_width_s: 0.4
    blinks_per_min: 6.0
    locked_blinks: 0.0
    clock_error_ppm: 0.0
  cortex:
    url: wss://localhost:6868
    ca_file: null
    headset: null
    flex_mapping: {}
    offset_s: 0.0
  lsl:
    eeg: null
    markers: null
    unit: null
    offset_s: 0.0
    timeout_s: 10.0
  file:
    paths: []
    sfreq: null
    unit: null
    events_table: null
    stream: null
stimulus:
  protocol: feedback
  trials: 10
  seed: 0
  interval_s:
  - 3.0
  - 3.5
  duration_s: 1.0
  wrong_share: 0.4
  oddball:
    blocks: 20
    block_size: 100
    targets: 15
    target_spread: 2
    rate_hz: 5.0
    duration_s: 0.1
    target_hz: 500.0
    nontarget_hz: 1000.0
    rest_s: 10.0
  tone:
    enabled: false
    device: null
    frequency_hz: 500.0
    volume: 0.3
  led:
    enabled: false
    port: null
  allow_fast_flashes: false
analysis:
  events:
  - wrong
  - right
  channels: []
  exclude: []
  band_hz:
  - 1.0
  - 20.0
  filter: butterworth
  history_s: null
  lookahead_s: null
  reject_uv: 100.0
  max_interpolated_s: 0.03
  clean: null
  epoch_s:
  - -1.0
  - 2.0
  response_s:
  - 0.0
  - 1.0
  window_s: 0.265625
  smooth: false
  residual: false
  subbands_hz: []
  last_trials: null
  forgetting: null
  max_trials: null
  p300_s:
  - 0.25
  - 0.45
  seed: 0
network:
  prefix: release010
  scope: machine
  host: 127.0.0.1
  port: null
  keys: null
  remote: []
  grace_s: 0.0
dashboard:
  enabled: true
  port: null
  browser: false
