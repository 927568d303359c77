"""CNF files, in every dialect."""
