"""From a model and its options to programs, through the stages before this one."""
