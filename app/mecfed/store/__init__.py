"""Tables and queries. A function takes a connection; its caller owns the transaction."""
