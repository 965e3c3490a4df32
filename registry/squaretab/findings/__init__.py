"""What an analysis establishes. docs/findings.md gives the rules and their measured errors."""
