"""Many traces along an axis: their levels, their one sensor, their rates and their law."""
