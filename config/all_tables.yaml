# yaml-language-server: $schema=analysis.schema.json
# Every registered measure on the six real tables of the four papers. Credits: data/README.md.
format: 1
title: Departures from symmetry in six published tables
tables:
  - {file: data/japan_1955.csv, name: Japan 1955}
  - {file: data/japan_1975.csv, name: Japan 1975}
  - {file: data/vision.csv, name: Vision, order: [Best, Second, Third, Worst]}
  - {file: data/estrogen.csv, name: Estrogen, order: [0, 0.1-0.299, 0.3-0.625, 0.626+]}
  - {file: data/prices.csv, name: Prices}
  - {file: data/production.csv, name: Production}
outputs: [../out/report.html, ../out/report.pdf]
