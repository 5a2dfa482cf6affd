"""Fields, widgets, charts, labels and downloads that several features share."""
