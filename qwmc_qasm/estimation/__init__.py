"""The statistics that methods share: counts to intervals, and the planning of precision."""
