# yaml-language-server: $schema=analysis.schema.json
# Kurakami, Kikuchi and Tomizawa (2013): gamma on occupational mobility in Japan.
format: 1
title: Departure from diagonals-parameter symmetry in Japan, 1955 and 1975
tables:
  - {file: data/japan_1955.csv, name: Japan 1955}
  - {file: data/japan_1975.csv, name: Japan 1975}
measures:
  - gamma: {lam: [-0.4, 0, 0.6, 1, 1.4], d: 0.999}
models: [diagonals_symmetry]
tests: []
outputs: [../out/gamma_paper.pdf, ../out/gamma_paper.json]
