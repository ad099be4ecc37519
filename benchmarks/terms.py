"""Term tests and forward selection against vegan."""

from functools import partial

import numpy as np

from skcca import PartialConstrainedRA, RedundancySelector
from skcca.inference import term_tests

from .measure import compare, race
from .vegan import vegan_seconds

# vegan's time is in proportion to the shuffles, so it gets a tenth of them for the marginal tests.
MARGINS = 'anova(model, by = "margin", permutations = 99)'
FORWARD = "ordiR2step(rda(Y ~ 1, data = X, scale = TRUE), model, permutations = 999, trace = FALSE)"


def main() -> None:
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1000, 20))
    y = 0.15 * X[:, :5] @ rng.normal(size=(5, 100)) + rng.normal(size=(1000, 100))
    selector = RedundancySelector()
    margins, forward = race(partial(term_tests, PartialConstrainedRA(), X, y), partial(selector.fit, X, y), rounds=3)
    print("selected:", selector.selected_)
    if vegan := vegan_seconds(MARGINS, X, y):
        compare("marginal tests: vegan / ours", 10 * vegan, margins, ">= 30")
    if vegan := vegan_seconds(FORWARD, X, y):
        compare("forward selection: vegan / ours", vegan, forward, ">= 30")


if __name__ == "__main__":
    main()
