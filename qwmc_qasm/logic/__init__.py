"""Boolean functions, weighted problems, and the SAT prover."""
