"""The editor of the state diagram.

- scene.py turns the model into shapes, and view.py holds the zoom and the visible region.
- canvas.py is the widget that paints the shapes and receives mouse and key events.
- The user draws an arrow with `DrawArrow`, in interaction/gestures.py.
- drawing/diagram/arrow_routing.py computes an arrow's curve, and drawing/paint/arrows.py paints the
  arrow, for the window and for exports alike.
"""
