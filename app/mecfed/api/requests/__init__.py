"""What routes share to read a request, and to find what it names."""
