"""The pages of docs/, shown offline."""
