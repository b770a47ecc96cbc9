"""CP-SAT formulations, their runner, and the plug-in. Slow to import, so import it late."""
