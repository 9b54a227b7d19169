"""Sphinx's settings. `make site` builds the manual."""

from sphinx.application import Sphinx

import tsc_env

project, release = "tsc-env", tsc_env.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
exclude_patterns = ["contents.rst"]  # It is no page, but the menu.
html_theme, html_title = "furo", "tsc-env"
html_show_copyright = False
myst_heading_anchors = 3
default_role = "code"  # as in our docstrings
autodoc_member_order, autodoc_typehints = "bysource", "none"
autodoc_mock_imports = ["torch", "stable_baselines3", "jax", "jaxmarl", "gymnax"]


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_menu)


def _add_menu(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "index":
        source[0] += "\n```{eval-rst}\n.. include:: contents.rst\n```\n"
