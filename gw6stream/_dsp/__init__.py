"""Processing: arrays in, arrays out. No sockets, clocks or threads."""
