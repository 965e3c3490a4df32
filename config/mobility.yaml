# yaml-language-server: $schema=analysis.schema.json
# Which of four countries is most fluid, by UNIDIFF. The data are invented.
format: 1
title: Class mobility in four countries (invented data)
study: mobility
better: Service
tables:
  - file: invented/mobility.csv
    rows: Origin
    columns: Destination
    count: Count
    by: Country
    order: [Service, Routine non-manual, Self-employed, Skilled manual, Unskilled manual]
outputs: [../out/mobility.pdf, ../out/mobility.html]
