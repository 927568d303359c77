"""What is known of each device without asking its service, and programs fitted to it."""
