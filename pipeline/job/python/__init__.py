"""A job that is given as a dict, with functions that exist only in the caller's process."""
