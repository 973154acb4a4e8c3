"""What the plugin raises."""


class SetupError(RuntimeError):
    """Something that the user has to put right. The message ends with the next step."""
