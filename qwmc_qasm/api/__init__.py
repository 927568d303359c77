"""The public functions, which only join the stages up."""
