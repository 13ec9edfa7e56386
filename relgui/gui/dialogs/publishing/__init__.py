"""The dialogs for reports and printing."""
