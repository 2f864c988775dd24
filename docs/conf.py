"""Sphinx's settings. The pages are plain Markdown, so that they also read well on a code host."""

import re
from pathlib import Path
from xml.etree import ElementTree

project = 'ledchips_ros'
release = ElementTree.parse(Path(__file__).parents[1] / 'package.xml').findtext('version')

extensions = ['myst_parser', 'sphinx_rtd_theme']
myst_heading_anchors = 4
smartquotes = False  # it would turn the two hyphens of an option into a dash
nitpicky = True

html_theme = 'sphinx_rtd_theme'
html_theme_options = {'navigation_depth': 2}
html_show_copyright = False
html_static_path = ['static']
html_css_files = ['tables.css']


def add_sidebar(app, name, source):
    """Make a toctree of each section of index.md. Sphinx warns of a page that is in none."""
    if name == 'index':
        for section in source[0].split('\n## ')[1:]:
            pages = '\n'.join(re.findall(r'\]\(([\w/-]+)\.md\)', section))
            caption = section.partition('\n')[0]
            source[0] += f'\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n'


def setup(app):
    app.connect('source-read', add_sidebar)
