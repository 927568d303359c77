"""What a fault-tolerant run would take, beside classical sampling."""
