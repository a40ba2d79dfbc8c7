"""The requests and replies of the API, beyond the market and its result."""
