"""An emulated sound card and an emulated Uno."""
