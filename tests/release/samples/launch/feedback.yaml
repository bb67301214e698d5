# Emulated feedback: a fronto-central negativity after a wrong answer, hidden by blinks that follow
# the stimulus. The report's difference wave shows it once SOBI has removed them.
# See docs/cleaning.md.
format: 1

source:
  kind: emulator
  emulator:
    locked_blinks: 0.6

stimulus:
  protocol: feedback
  trials: 60

analysis:
  events: [wrong, right]
  clean: sobi
