name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    runs-on: ubuntu-latest
    # Debian 12 has the tool versions that the tests' area limits were measured with.
    container:
      image: node:20-bookworm
      # An init process reaps the orphans of the tests that kill a running command.
      options: --init
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      # The reader's and the injector's tests also run on conda-forge's tools.
      - uses: mamba-org/setup-micromamba@v2
      - run: .ci/run
