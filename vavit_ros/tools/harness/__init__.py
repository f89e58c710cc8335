"""Runs the nodes and plays recordings into them: for the demo, `vavit bench --live` and tests."""
