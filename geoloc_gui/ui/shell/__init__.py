"""The window itself: menus, docks and what fills its middle."""
