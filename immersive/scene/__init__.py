"""State and nothing else: the document, a person's own view, actions, history and the file."""
