"""The main window, with its menus, bars and start page."""
