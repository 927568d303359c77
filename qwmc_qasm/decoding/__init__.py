"""From a run's counts to an estimate in the user's units."""
