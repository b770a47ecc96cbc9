import sys
from pathlib import Path

# The programs import each other by name, as they do when run as scripts.
sys.path.insert(0, str(Path(__file__).parents[2] / "models"))
