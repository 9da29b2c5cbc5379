# SPDX-License-Identifier: GPL-2.0
"""What can go wrong with a guest."""


class GuestError(Exception):
    """The guest could not be built or started, or it hung or died."""


class CommandError(Exception):
    """A command in the guest exited with a status other than 0."""
