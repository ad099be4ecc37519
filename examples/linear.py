"""
Classical canonical correlation
===============================

Do exercises relate to body measures?
"""

import matplotlib.pyplot as plt
from sklearn.datasets import load_linnerud

from skcca import LinearCCA
from skcca.inference import permutation_test
from skcca.plot import ScoresDisplay

X, y = load_linnerud(return_X_y=True, as_frame=True)
model = LinearCCA().fit(X, y)
print(model.summary()["report"])
print(permutation_test(model, X, y, random_state=0))
ScoresDisplay.from_estimator(model, X, y, set_names=["Exercise", "Body"])
plt.show()
