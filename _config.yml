# Read by `tbcore build`, which executes the notebooks itself before Jupyter Book sees them.
title: Infectious-disease models, live
author: the tbcore contributors
copyright: "2026"
only_build_toc_files: true

execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

html:
  favicon: _static/favicon.svg
  use_repository_button: false
  extra_footer: >-
    An independent re-implementation. The authors of the original studies have not reviewed or
    endorsed it.

sphinx:
  extra_extensions:
    - sphinx-mathjax-offline
    - tbcore.book.sphinx_extension
  config:
    nb_render_markdown_format: myst
    myst_heading_anchors: 3
    myst_dmath_allow_digits: false
    html_context: {default_mode: auto}
    html_show_copyright: false
