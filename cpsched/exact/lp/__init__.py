"""The pattern LP, and the stages that it guides. These modules load NumPy and GLOP."""
