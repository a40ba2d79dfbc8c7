"""HTTP as it is for any route: paths, conditions, replies, errors and the log."""
