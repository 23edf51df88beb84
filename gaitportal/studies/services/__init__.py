"""Every change to a study, a participant or a session. Pages, imports and the API all come through here."""
