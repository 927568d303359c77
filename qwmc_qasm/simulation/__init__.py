"""What a circuit does, worked out from its gates."""
