"""The one run of the notebooks that serves the site, the PDF, the course and `make refresh`."""
