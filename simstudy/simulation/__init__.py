"""The simulation loop, its workers and its measures. It knows no folder and no config."""
