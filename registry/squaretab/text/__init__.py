"""Text that is not specific to any result: plain, Markdown, LaTeX and HTML tables, and JSON."""
