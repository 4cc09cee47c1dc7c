"""The site and the PDF that an instructor publishes, without the answers to the homework."""
