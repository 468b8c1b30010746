name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    # The project's reference system. It has no nvcc, so the tests of the CUDA back ends skip, and say so.
    container: debian:12
    timeout-minutes: 45
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git python3
      - uses: actions/checkout@v4
      - run: .ci/run
  cuda:
    runs-on: ubuntu-latest
    # The runner has no GPU, so this only compiles the device code.
    container: nvidia/cuda:12.8.1-devel-ubuntu24.04
    timeout-minutes: 45
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git python3
      - uses: actions/checkout@v4
      - run: .ci/run device_build
