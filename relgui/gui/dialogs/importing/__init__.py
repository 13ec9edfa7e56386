"""Reading another tool’s file or pasted cells, and the preview of what was understood."""
