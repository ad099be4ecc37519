"""Tests, intervals and checks of stability for the estimators."""

from .._linear.parametric import CanonicalTests
from ._descriptive.influence import InfluenceResult, influence
from ._descriptive.partition import VariancePartition, partition_variance
from ._descriptive.sensitivity import SensitivityResult, sensitivity
from ._held_out.scorer import prediction_error_scorer
from ._held_out.shrinkage import ShrinkageResult, shrinkage
from ._intervals.bootstrap import bootstrap
from ._intervals.results import BootstrapEstimate, BootstrapResult
from ._other_rows.comparison import GroupComparison
from ._other_rows.groups import compare_groups
from ._other_rows.replication import ReplicationResult, replication_test
from ._tests.normal_theory import canonical_tests
from ._tests.permutation import PermutationResult, permutation_test
from ._tests.terms import TermTests, term_tests

__all__ = [
    "BootstrapEstimate",
    "BootstrapResult",
    "CanonicalTests",
    "GroupComparison",
    "InfluenceResult",
    "PermutationResult",
    "ReplicationResult",
    "SensitivityResult",
    "ShrinkageResult",
    "TermTests",
    "VariancePartition",
    "bootstrap",
    "canonical_tests",
    "compare_groups",
    "influence",
    "partition_variance",
    "permutation_test",
    "prediction_error_scorer",
    "replication_test",
    "sensitivity",
    "shrinkage",
    "term_tests",
]
