"""Charts. They take ``ax=`` and never show a window."""
