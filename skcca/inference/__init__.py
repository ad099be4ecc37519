"""Tests, intervals and checks of stability for the estimators."""

from .._linear.parametric import CanonicalTests
from ._bootstrap import BootstrapEstimate, BootstrapResult, bootstrap
from ._influence import InfluenceResult, influence
from ._parametric import canonical_tests
from ._partition import VariancePartition, partition_variance
from ._permutation import PermutationResult, permutation_test
from ._scorer import prediction_error_scorer
from ._sensitivity import SensitivityResult, sensitivity
from ._shrinkage import ShrinkageResult, shrinkage
from ._terms import TermTests, term_tests

__all__ = [
    "BootstrapEstimate",
    "BootstrapResult",
    "CanonicalTests",
    "InfluenceResult",
    "PermutationResult",
    "SensitivityResult",
    "ShrinkageResult",
    "TermTests",
    "VariancePartition",
    "bootstrap",
    "canonical_tests",
    "influence",
    "partition_variance",
    "permutation_test",
    "prediction_error_scorer",
    "sensitivity",
    "shrinkage",
    "term_tests",
]
