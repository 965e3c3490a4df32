# yaml-language-server: $schema=analysis.schema.json
# The paper that introduced conditional partial symmetry: tau on occupational mobility in Japan.
format: 1
title: Departure from conditional partial symmetry in Japan, 1955 and 1975
tables:
  - {file: data/japan_1955.csv, name: Japan 1955}
  - {file: data/japan_1975.csv, name: Japan 1975}
measures:
  - tau: {lam: [-0.5, 0, 0.5, 1, 1.5]}
intervals: [wald, loglog, calibrated]
models: [conditional_symmetry]
tests: [conditional_partial_symmetry]
outputs: [../out/tau_paper.pdf, ../out/tau_paper.json]
