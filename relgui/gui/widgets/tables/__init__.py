"""Tables that can be sorted and copied into a spreadsheet."""
