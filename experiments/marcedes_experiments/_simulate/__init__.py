"""Simulated graphs, noises and data sets."""
