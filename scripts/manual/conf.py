# SPDX-License-Identifier: GPL-3.0-or-later
"""Sphinx's settings."""

project = html_title = "gr-isac"
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
# Options begin with two hyphens, which must not become a dash.
smartquotes = False
highlight_language = "none"
add_module_names = False
toc_object_entries_show_parents = "hide"
html_theme = "furo"
html_show_copyright = html_copy_source = False
html_static_path = ["tables.css"]
html_css_files = ["tables.css"]
