# Every target makes the environment that it needs, in .venv.
BIN := .venv/bin
# So that WeasyPrint finds Homebrew's Pango.
RUN := DYLD_FALLBACK_LIBRARY_PATH=/opt/homebrew/lib:/usr/local/lib:/usr/lib $(BIN)
# The tests fill the cores with processes, and threads within those only spin.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
# uv leaves compiling to the first import. Without this, every process would do it again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: report test bench coverage schema

report: .venv/installed
	@sh scripts/system.sh pdf
	@$(RUN)/squaretab run config/all_tables.yaml
	@echo "Wrote out/report.html and out/report.pdf"

test: .venv/installed-dev
	@sh scripts/system.sh pdf browser
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(ONE_THREAD) $(RUN)/pytest -q -n 2 --dist worksteal

bench: .venv/installed-dev
	$(RUN)/python benchmarks/speed.py

coverage: .venv/installed-dev
	$(BIN)/python benchmarks/coverage_study.py
	$(BIN)/python benchmarks/verdict_study.py
	$(BIN)/python benchmarks/panel_study.py
	$(BIN)/python benchmarks/category_coverage.py
	$(BIN)/python benchmarks/across_study.py 600

schema: .venv/installed
	$(BIN)/python -m squaretab.analysis.yaml_jobs.schema > config/analysis.schema.json

.venv/installed: pyproject.toml
	@sh scripts/environment.sh .
	@touch $@

.venv/installed-dev: pyproject.toml
	@sh scripts/environment.sh '.[dev]'
	@touch $@ .venv/installed
