"""What a solver is asked for."""

from enum import Enum, auto


class Effort(Enum):
    """How hard a search should try, and where it may start. A method that does not search can ignore it."""

    FULL = auto()  # the user's own fit
    FOLD = auto()  # of a cross-validation. It must owe nothing to the full fit, which has seen its held-out rows.
    REPLICATE = auto()  # of a bootstrap, or the rows less one
    DRAW = auto()  # of a permutation test, which looks at the first component alone

    @property
    def is_rough(self) -> bool:
        """Whether sampling error dwarfs what a longer search would gain. The full fit's attributes are then at hand."""
        return self is not Effort.FULL

    @property
    def may_resume(self) -> bool:
        """Whether a search may start from the full fit's optimum."""
        return self in (Effort.REPLICATE, Effort.DRAW)

    def n_components(self, wanted: int | None) -> int | None:
        return 1 if self is Effort.DRAW else wanted
