"""Subtraction-free numerical methods: arrays in, arrays out."""
