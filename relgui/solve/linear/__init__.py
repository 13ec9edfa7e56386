"""Linear systems in a chain's rates, solved without subtraction."""
