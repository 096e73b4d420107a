"""The start-up file of a kernel under nbval, which compares SVG but ignores PNG: so no PNG is
rendered."""

from IPython.core.getipython import get_ipython

if (shell := get_ipython()) and shell.display_formatter:
    shell.display_formatter.formatters["image/png"].enabled = False
