"""Tell two events apart from single trials, with GW6 features in a scikit-learn pipeline.

python examples/classify.py RECORDING Target NonTarget
"""

import sys

from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline

import gw6stream
from gw6stream.bci import GW6Features

recording, first, second = sys.argv[1:]
epochs = gw6stream.read_epochs(recording, event=[first, second], reject="off")
pipeline = make_pipeline(
    GW6Features(epochs.sfreq, curve="r", n_bins=4, whiten=True),
    LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
)
folds = KFold(4)  # unshuffled, as neighbouring trials share their EEG
scores = cross_val_score(pipeline, epochs.data, epochs.labels == first, cv=folds, scoring="roc_auc")
print(f"{len(epochs.labels)} trials, AUROC {scores.mean():.2f}")
