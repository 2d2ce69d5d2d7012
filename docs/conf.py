"""The manual as a website: sphinx-build --fail-on-warning docs site"""

project = "windlattice"
extensions = ["myst_parser"]
myst_heading_anchors = 3
html_theme = "furo"
html_title = "windlattice"
html_show_copyright = False
smartquotes = False  # They would turn the two hyphens of a flag into a dash.
