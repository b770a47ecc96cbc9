"""What cpsched can tell about the constraints that a user has added to a CP-SAT model."""
