"""The facts of page one, in the study's words. Nothing is worked out here."""
