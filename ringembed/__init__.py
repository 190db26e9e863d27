"""Embedding composites for D-Wave's Ocean that give each chain its own strength.

The public names are listed in ``__init__.pyi``, where type checkers read them too. Each is imported
on first use, so that the command line starts quickly.
"""

import lazy_loader

from ringembed.core._moved import keep_old_names

__version__ = "0.4.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

keep_old_names()
