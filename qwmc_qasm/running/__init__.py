"""Compiling, executing and decoding in turn, once or in stages."""
