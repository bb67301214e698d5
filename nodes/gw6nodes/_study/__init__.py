"""The GW6 paper's emulation study, on the emulated headset."""
