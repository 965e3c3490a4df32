# yaml-language-server: $schema=analysis.schema.json
# A series of twelve yearly tables, with each measure's trend. The data are invented.
format: 1
title: Education of parents and children, 2013 to 2024 (invented data)
tables:
  - file: invented/series.csv
    rows: Parent
    columns: Child
    count: Count
    by: Year
    order: [Primary, Secondary, Vocational, University]
series: true
outputs: [../out/series.pdf, ../out/series.html]
