"""Tools on top of the tracker: the command line, evaluation, simulation, calibration and checks."""
