# yaml-language-server: $schema=analysis.schema.json
# Ando, Tahata and Tomizawa (2019): the vector Ψ on the forecasts of Danish factories.
format: 1
title: Departure from double symmetry in forecasts of prices and production
decimals: 4
tables:
  - {file: data/prices.csv, name: Prices}
  - {file: data/production.csv, name: Production}
measures: [phi_s, phi_ps, phi_ds]
joint: [[phi_s, phi_ps]]
models: [symmetry, point_symmetry, double_symmetry]
tests: []
outputs: [../out/psi_paper.pdf, ../out/psi_paper.json]
