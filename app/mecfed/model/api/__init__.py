"""The requests and replies of the API, other than the market and its result."""
