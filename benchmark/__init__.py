"""Competitors, runs, tuning, studies and reports."""
