"""One module for each page of the dashboard. Dash finds them by itself."""
