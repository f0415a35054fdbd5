"""Instance generators and encodings, one to a file."""
