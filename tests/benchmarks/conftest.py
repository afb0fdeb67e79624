import sys
from pathlib import Path

# benchmarks/ is never installed. The root goes last, so that an installed dqirc is still the one
# under test.
sys.path.append(str(Path(__file__).resolve().parents[2]))
