"""How any report is drawn: for the terminal, Markdown, LaTeX and HTML."""
