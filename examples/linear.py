"""Classical canonical correlation: do exercises relate to body measures?"""

import matplotlib.pyplot as plt
from sklearn.datasets import load_linnerud

from skcca import LinearCCA
from skcca.inference import permutation_test
from skcca.plot import ScoresDisplay

X, y = load_linnerud(return_X_y=True, as_frame=True)
model = LinearCCA().fit(X, y)
print(model.summary())
print(permutation_test(model, X, y, random_state=0))
ScoresDisplay.from_estimator(model, X, y)
plt.show()
