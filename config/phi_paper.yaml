# yaml-language-server: $schema=analysis.schema.json
# Miyazawa, Tomizawa and Tahata (2010): phi, beside the fits of four models.
format: 1
title: Departure from average cumulative symmetry
decimals: 4
tables:
  - {file: data/vision.csv, name: Vision, order: [Best, Second, Third, Worst]}
  - {file: data/estrogen.csv, name: Estrogen, order: [0, 0.1-0.299, 0.3-0.625, 0.626+]}
measures: [phi]
models:
  - symmetry
  - average_cumulative_symmetry
  - conditional_symmetry
  - cumulative_linear_diagonals_symmetry
tests: []
outputs: [../out/phi_paper.pdf, ../out/phi_paper.json]
