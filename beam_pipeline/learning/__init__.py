"""The serial half: applying each key's windows to its model, in event-time order."""
