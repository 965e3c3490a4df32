# yaml-language-server: $schema=analysis.schema.json
# A study of two raters: their agreement first, then how they differ. The data are invented.
format: 1
title: Agreement between two readers (invented data)
study: raters
tables:
  - {file: invented/raters.csv, name: Images, scale: ordinal}
outputs: [../out/raters.pdf, ../out/raters.html]
