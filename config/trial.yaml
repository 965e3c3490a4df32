# yaml-language-server: $schema=analysis.schema.json
# A trial in two arms. The data are invented.
format: 1
title: Symptoms before and after treatment (invented data)
study: change
better: None
tables:
  - file: invented/trial.csv
    rows: Before
    columns: After
    count: Patients
    by: Arm
    order: [None, Mild, Moderate, Severe]
outputs: [../out/trial.pdf, ../out/trial.html]
