title: winsorlib
logo: book/_static/logo.svg
author: The winsorlib developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv*, _build*, .pytest_cache, "**.ipynb_checkpoints"]

# booktools.site has the notebooks run, several at a time, and reuses their last run.
execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

html:
  favicon: book/_static/logo.svg

bibtex_bibfiles: [book/references.bib]

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx.ext.viewcode
    - sphinx_exercise
    - sphinx-mathjax-offline
  local_extensions:
    booktools.site: .
  config:
    myst_heading_anchors: 2
    autodoc_typehints: none
    autodoc_member_order: bysource
    default_role: code
    # A copied example comes without its prompts and its output.
    copybutton_prompt_text: '>>> |\.\.\. '
    copybutton_prompt_is_regexp: true
    bibtex_cite_id: "cite-{key}"
    numfig_format: {figure: "Figure %s"}
    togglebutton_open_on_print: false
    napoleon_use_param: false
    napoleon_use_rtype: false
    napoleon_use_ivar: true
    napoleon_attr_annotations: false
    nb_render_markdown_format: myst
    nb_merge_streams: true
    suppress_warnings: [mystnb.unknown_mime_type]
    html_context: {default_mode: auto}
    html_static_path: [book/_static]
    html_css_files: [book.css, print.css]
    html_js_files: [code-switch.js, download.js, fit-formulas.js, previews.js, sliders.js, small-screens.js]
    html_theme_options:
      navbar_persistent: []
      use_download_button: true
      logo: {text: winsorlib, alt_text: "Front page"}
