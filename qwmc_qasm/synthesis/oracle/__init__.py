"""From a formula to its oracle: minimise, map to gadgets, schedule, and place."""
