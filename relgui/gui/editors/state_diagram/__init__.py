"""The diagram, and the gestures that edit it."""
