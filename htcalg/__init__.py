"""The algebra of linear structural equation models, after Yao and Evans.

The names in `__all__` are the public interface; the modules behind them may change.
"""

from lazy_loader import attach_stub as _attach_stub

__version__ = "0.1.0"

# __init__.pyi lists the names. Each module loads on first use, so that a command pays only for what it needs.
__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)
