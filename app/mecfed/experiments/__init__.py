"""Generated markets, and the experiments that are run on them."""
