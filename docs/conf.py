"""Sphinx settings for the manual."""

import skcca

project = "skcca"
release = skcca.__version__
author = copyright = "The skcca developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
autodoc_typehints = "none"
default_role = "code"
napoleon_use_ivar = True
html_theme = "alabaster"
html_theme_options = {"page_width": "1100px"}
