"""What each service needs said to it."""
