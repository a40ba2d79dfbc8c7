"""Files of amounts by slot."""
