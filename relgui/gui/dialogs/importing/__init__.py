"""The dialogs that import another tool’s file or pasted cells, and preview the imported model."""
