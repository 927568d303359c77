"""The circuit IR and its costs."""
