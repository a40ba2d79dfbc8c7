"""From a site's flows to a proxy's configuration. No database, HTTP, files or settings."""
