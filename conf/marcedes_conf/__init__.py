"""Hydra configs, read as pkg://marcedes_conf."""
