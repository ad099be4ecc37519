"""Every attribute that the manual names exists under that name."""

import re
from pathlib import Path

import pytest
from numpydoc.docscrape import ClassDoc

import skcca
from skcca import inference
from tests.helpers import CASES, sets

X, y = (each.round() for each in sets(80, (4, 3)))
LINEAR, REDUNDANCY = skcca.LinearCCA(), skcca.PartialConstrainedRA()
MAKERS = {
    **{type(case.estimator): lambda case=case: case.fit(X, y) for case in CASES.values()},
    skcca.RedundancySelector: lambda: skcca.RedundancySelector(n_resamples=99).fit(X, y),
    inference.BootstrapResult: lambda: inference.bootstrap(LINEAR, X, y, n_resamples=20),
    inference.BootstrapEstimate: lambda: MAKERS[inference.BootstrapResult]()["correlations"],
    inference.CanonicalTests: lambda: inference.canonical_tests(skcca.LinearCCA().fit(X, y)),
    inference.InfluenceResult: lambda: inference.influence(LINEAR, X, y),
    inference.PermutationResult: lambda: inference.permutation_test(LINEAR, X, y, n_resamples=19),
    inference.SensitivityResult: lambda: inference.sensitivity(skcca.LinearCCA().fit(X, y)),
    inference.ShrinkageResult: lambda: inference.shrinkage(LINEAR, X, y),
    inference.TermTests: lambda: inference.term_tests(REDUNDANCY, X, y, n_resamples=19),
    inference.VariancePartition: lambda: inference.partition_variance(REDUNDANCY, X, y, {"a": [0], "b": [1]}),
}
CLASSES = [getattr(module, name) for module in (skcca, inference) for name in module.__all__ if name[0].isupper()]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def documented(kind):
    entries = ClassDoc(kind, config={"show_class_members": False})["Attributes"]
    names = [name.strip() for entry in entries for name in entry.name.split(",")]
    for other in re.findall(r"attributes (?:are those )?of :class:`(\w+)`", kind.__doc__):
        names += documented(getattr(skcca, other))
    if "common-attributes" in kind.__doc__:
        page = (Path(__file__).parents[1] / "docs" / "conventions.md").read_text("utf-8")
        rows = re.findall(r"^\| (`.*?) \|", page.split("## Common attributes")[1].split("##")[0], flags=re.MULTILINE)
        rows = [row for row in rows if not ("raw" in row and "but for the raw weights and means" in kind.__doc__)]
        common = re.findall(r"`(\w+)`", " ".join(rows))
        names += common + [name.replace("x_", "y_", 1) for name in common]
    return names


@pytest.mark.parametrize("kind", CLASSES, ids=lambda kind: kind.__name__)
def test_documented_attributes_exist(kind):
    instance, names = MAKERS[kind](), documented(kind)
    assert names
    assert [name for name in names if not hasattr(instance, name)] == []
