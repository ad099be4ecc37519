"""The order of the gallery. Sphinx can cache a setting that names a function, but not one that holds it."""


def studies_first(file_name: str) -> tuple[bool, str]:
    return not file_name.endswith("_study.py"), file_name
