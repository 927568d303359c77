"""Amazon Braket and Quantinuum: devices, quotes, and the jobs recorded on disk."""
