"""Management commands that load, import, export and backtest the catalogue."""
