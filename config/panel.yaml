# yaml-language-server: $schema=analysis.schema.json
# Four waves of the same people: each step's change, and its trend. The data are invented.
format: 1
title: Limitations in daily life, 2019 to 2025 (invented data)
study: change
better: none
tables:
  - file: invented/panel.csv
    waves: [y2019, y2021, y2023, y2025]
    order: [none, mild, moderate, severe]
outputs: [../out/panel.pdf, ../out/panel.html]
