"""Runs methods in processes of their own, here or on a cluster, and keeps what they predict."""
