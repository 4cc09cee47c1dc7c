"""The site with cells that run, served by a private Jupyter server."""
