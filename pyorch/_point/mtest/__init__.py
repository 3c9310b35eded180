"""MTest's files: the common subset of .mtest as input, and .res as output."""
