"""Replays the forecasts and the recommendations against actual prices. docs/backtest.md has the method."""
