"""Chains that are listed jump by jump: PRISM’s explicit files, and Storm’s .drn."""
