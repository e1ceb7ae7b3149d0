"""Errors that a user can act on. The command line prints them without a traceback and exits with 2."""


class SlotcastError(Exception):
    """Base of every error that slotcast raises on purpose."""


class InputError(SlotcastError, ValueError):
    """A file or an option is wrong. The message names the place and the cure."""


class ToolError(SlotcastError):
    """An outside program or device is missing, or failed."""
