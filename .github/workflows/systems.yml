# Installs the course as a student does, then runs the quick tests and one lab on each system.
name: Systems

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - name: Install, and copy the labs
        run: python run.py start --copy-only
      - name: Run the quick tests
        run: python run.py test --quick
      - name: Run one lab in a kernel
        if: ${{ !cancelled() }}
        run: python run.py test "tests/lessons/test_notebooks.py::test_run_all_of_a_solved_lab[01_decimation]"
