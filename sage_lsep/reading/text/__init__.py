"""Plain text and LaTeX become terms and statements."""
