"""The parts of the accumulator node: its outlets, its messages and its side thread."""
