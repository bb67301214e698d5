"""What passes between the processes, over ZeroMQ and LSL."""
