# yaml-language-server: $schema=analysis.schema.json
# Four raters: their agreement overall, and that of each pair. The data are invented.
format: 1
title: Agreement between four readers (invented data)
tables:
  - file: invented/four_raters.csv
    name: Slides
    raters: [Reader A, Reader B, Reader C, Reader D]
params: {weights: quadratic, metric: ordinal}
outputs: [../out/four_raters.pdf, ../out/four_raters.html]
