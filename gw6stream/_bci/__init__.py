"""The P300 classifier. Only fitting and `features` need the `bci` extra."""
