"""Read issues from bug trackers and their exports."""
