"""The manual as a site: python -m sphinx -W --keep-going -q docs build/manual"""

import sys
from pathlib import Path

DOCS = Path(__file__).resolve().parent
sys.path[:0] = [str(DOCS / "site"), str(DOCS.parent)]

import pyvjj  # noqa: E402

project = "pyvjj"
author = "The pyvjj developers"
release = pyvjj.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "generated_pages", "plain_docstrings"]

myst_heading_anchors = 4
highlight_language = "text"
smartquotes = False  # it would turn --flag into a dash

autodoc_member_order = "bysource"
maximum_signature_line_length = 100
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"pyvjj {release}"
html_show_copyright = False
html_copy_source = False
