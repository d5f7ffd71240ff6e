"""Generation time in a fluctuating environment (Giaimo and Traulsen)."""
