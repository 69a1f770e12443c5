"""Sphinx's settings. The sources are the whole checkout, so that links work there and here."""

import jumpstats

project, release, author = "jumpstats", jumpstats.__version__, "the jumpstats contributors"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["README.md", "docs/*.md", "docs/*.rst", "config/README.md", "results/claims.md"]
exclude_patterns = [".*", "site", "src", "tests"]
html_theme, html_title = "furo", "jumpstats"
html_show_copyright = html_copy_source = False
default_role = "code"
myst_heading_anchors = 3
myst_enable_extensions = ["html_image"]
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True


def _skip_internal(app, what, name, member, skip, options):
    """Every public function, class and method has an example, and nothing else has."""
    return skip or ">>>" not in (getattr(member, "__doc__", None) or "")


def setup(app):
    app.connect("autodoc-skip-member", _skip_internal)
