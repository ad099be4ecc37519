"""Canonical analysis for scikit-learn."""

from . import datasets, inference, plot
from ._discrete.estimator import DiscreteCCA
from ._linear.estimator import LinearCCA
from ._multiset.estimator import GeneralizedCCA
from ._ordinal.estimator import OrdinalCCA
from ._redundancy.classifier import RedundancyClassifier
from ._redundancy.cv import RedundancyCV
from ._redundancy.estimators import PartialConstrainedRA, RidgeRedundancy
from ._stepwise.estimator import StepwiseCCA

__version__ = "0.1.0"

__all__ = [
    "DiscreteCCA",
    "GeneralizedCCA",
    "LinearCCA",
    "OrdinalCCA",
    "PartialConstrainedRA",
    "RedundancyCV",
    "RedundancyClassifier",
    "RidgeRedundancy",
    "StepwiseCCA",
    "datasets",
    "inference",
    "plot",
]

# Pickles then name the public path, and stay readable when private modules move.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
