"""The P300 classifier. Only `fitting` and `training` need the `bci` extra."""

MISSING_EXTRA = 'needs scikit-learn and pyRiemann. Install them: pip install "gw6stream[bci]"'
