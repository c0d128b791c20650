"""The built-in simulator, its scenarios and campaigns."""
