"""What has gone wrong with this process's engines.

Results keep only the text of a failure. A batch worker looks here, to tell a broken engine from a hard graph.
"""

from collections import deque

from htcalg.errors import EngineError

failures: deque[EngineError] = deque(maxlen=1)
fallback_notes: list[str] = []
