"""The commands that talk to a running broker, through `mecfed.Client`."""
