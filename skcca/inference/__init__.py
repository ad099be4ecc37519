"""Tests, intervals and checks of stability for the estimators."""

from .._linear.parametric import CanonicalTests
from ._bootstrap import BootstrapEstimate, BootstrapResult, bootstrap
from ._parametric import canonical_tests
from ._permutation import PermutationResult, permutation_test
from ._scorer import prediction_error_scorer
from ._sensitivity import SensitivityResult, sensitivity
from ._shrinkage import ShrinkageResult, shrinkage

__all__ = [
    "BootstrapEstimate",
    "BootstrapResult",
    "CanonicalTests",
    "PermutationResult",
    "SensitivityResult",
    "ShrinkageResult",
    "bootstrap",
    "canonical_tests",
    "permutation_test",
    "prediction_error_scorer",
    "sensitivity",
    "shrinkage",
]
