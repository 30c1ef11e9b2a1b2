"""What GitHub and GitLab share."""
