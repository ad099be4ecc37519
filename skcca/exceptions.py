"""The warnings of skcca. Each says that a conclusion may be wrong, and names a cure.

Anything milder is a note, in a result's ``notes`` or a fit's ``notes_``. A search that stops short of its optimum
gives scikit-learn's ``ConvergenceWarning``.
"""

__all__ = ["AssumptionWarning", "DataWarning", "OverfitWarning"]


class DataWarning(UserWarning):
    """The input looks wrong.

    For example, the rows of X and y seem to be paired wrongly, a row holds totals, or an argument is ignored.
    """


class OverfitWarning(UserWarning):
    """There are too few rows for the model, so that it describes their noise."""


class AssumptionWarning(UserWarning):
    """A test or an interval may not hold for these rows."""
