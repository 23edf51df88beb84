"""How apps that build on a study's data learn that it changed."""

from django.dispatch import Signal

sessions_changed = Signal()
"""Sent inside the write's transaction, with `study_id` and `session_ids`, when the details, scores or
features of those sessions changed. A bulk write sends it once. If nothing but scores changed, it may name
the keys of their scales and variables in `only_scores_of`."""

arms_concealed = Signal()
"""Sent inside the transaction, with `study`, when a study becomes a trial or one of its members is blinded.
Whatever was stored for a user while they could see the arms must go."""
