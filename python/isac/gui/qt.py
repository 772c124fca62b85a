# SPDX-License-Identifier: GPL-3.0-or-later
"""Qt and pyqtgraph. GNU Radio's PyQt5 comes first, or pyqtgraph might choose another binding."""

from ..optional import require

QtCore = require("PyQt5.QtCore")
QtGui = require("PyQt5.QtGui")
QtWidgets = require("PyQt5.QtWidgets")
pg = require("pyqtgraph")

if pg.Qt.QT_LIB != "PyQt5":  # Mixing two bindings would crash the process.
    raise ImportError(f"pyqtgraph has chosen {pg.Qt.QT_LIB}; import PyQt5 before it")
