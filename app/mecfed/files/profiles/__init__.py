"""Files of profiles and of sites."""
