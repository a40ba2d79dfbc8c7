"""What an API process keeps between requests."""
