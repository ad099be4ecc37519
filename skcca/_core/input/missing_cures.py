"""What an error or a warning about missing values says."""

from dataclasses import dataclass

from .columns import Columns


@dataclass
class VariableNames:
    """For the errors of EM. `owners` gives the position that each column of the moments comes from."""

    columns: Columns
    owners: list[int]

    def of(self, variable: int) -> str:
        return self.columns.where(self.owners[variable])

    def of_set(self, j: int) -> str:
        return list(self.columns.sets)[j]

    def level(self, variable: int) -> str | None:
        position = self.owners[variable]
        if position not in self.columns.levels:
            return None
        return str(self.columns.levels[position][variable - self.owners.index(position)])
