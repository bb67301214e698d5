"""What tests and benchmarks share: made-up recordings, live runs and emulated devices."""
