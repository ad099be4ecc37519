"""Print the lowest versions that pyproject.toml allows of what skcca and its users' extras import."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
extras = project["optional-dependencies"]
print(*(each.replace(">=", "==") for each in project["dependencies"] + extras["notebook"] + extras["dask"]), sep="\n")
