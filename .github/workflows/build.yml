name: Test and build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  build:
    name: ${{ matrix.system }}
    runs-on: ${{ matrix.runner }}
    container: ${{ matrix.container }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: Windows, runner: windows-latest }
          - { system: macOS, runner: macos-latest }
          # The bundle needs its build machine's glibc or a newer one. The container keeps that at
          # Debian 12's, 2.36, whichever Ubuntu the runner has.
          - { system: Linux, runner: ubuntu-latest, container: "python:3.11-bookworm" }
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5

      - uses: actions/setup-python@v6
        if: matrix.system != 'Linux'
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: packaging/constraints.txt

      - name: Run every check, build and smoke-test
        if: matrix.system == 'Linux'
        run: |
          # The checkout's folder belongs to the runner's user, and git would refuse to clone it.
          chown -R root: .
          bash .ci/run

      - name: Install NSIS
        if: matrix.system == 'Windows'
        run: choco install nsis --yes --no-progress

      - name: Build
        if: matrix.system != 'Linux'
        run: python packaging/build.py

      - name: Install, smoke-test and uninstall
        if: matrix.system == 'Windows'
        run: .venv/Scripts/python packaging/check_installer.py dist/LongImpute-*-setup.exe

      - name: Smoke-test
        if: matrix.system == 'macOS'
        run: .venv/bin/python packaging/check_bundle.py

      - uses: actions/upload-artifact@v4
        with:
          name: LongImpute-${{ matrix.system }}
          path: dist/LongImpute-*
          if-no-files-found: error

      - name: Test
        if: matrix.system != 'Linux'
        run: python packaging/check.py -q
