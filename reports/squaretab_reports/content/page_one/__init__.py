"""Page one: the reader's questions in their order, answered from the counts and the findings.

    outline.py   which topics the page has: the study's, or neutral ones
    facts/       what is true of each topic, as data with no words in it
    sentences/   those facts in the study's words
    figure.py    the one figure
    page.py      puts them together

No study, measure or model is known here by name, apart from the model of symmetry.
"""
