"""The main window, with its docks, menus and actions."""
