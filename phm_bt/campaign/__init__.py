"""Evidence from many simulated lifetimes: campaigns, threshold sweeps, calibration, fleets."""
