"""Page one: the reader's questions in their order, answered from the findings.

No measure is known here by name. Which ones speak, and in what words, is in their descriptions.
"""
